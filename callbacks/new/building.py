"""From a table and a draft to the form for them."""

import hashlib
from typing import Any

from dash import dcc

from layouts.new import ids
from layouts.new.columns import columns_card
from layouts.new.draft import Draft, as_shown
from layouts.new.settings import settings_card
from layouts.new.wide import series_lines, set_choice
from mixfad.preparing.preview import Preview, preview
from mixfad.reading.catalogue import Catalogue


def build_form(
    catalogue: Catalogue, draft: Draft, *remarks: str, shown: Preview | None = None
) -> list[Any]:
    """`shown` is the draft's preview, if that is already made."""
    shown = shown or preview(catalogue, draft.recipe)
    recipe = as_shown(draft.recipe, shown)
    series = tuple(curve.series for curve in shown.curves)
    draft = draft.replace(recipe=recipe, table=table_digest(catalogue), series=series)
    above = set_choice(catalogue, recipe), series_lines(recipe, shown.curves)
    return [
        dcc.Store(id=ids.BUILT, data=draft.model_dump_json()),
        columns_card(recipe, shown.columns, [*remarks, *shown.remarks], *above),
        settings_card(recipe, shown.columns, catalogue.kind == "batse"),
    ]


def table_digest(catalogue: Catalogue) -> str:
    """Equal for two tables that one form would suit. Each example has settings of its own."""
    columns = [(name, dtype.kind in "iuf") for name, dtype in catalogue.frame.dtypes.items()]
    return hashlib.sha256(repr([catalogue.bundle, columns]).encode()).hexdigest()[:16]
