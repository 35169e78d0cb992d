"""The controls that take expressions: a condition on the rows, and derived columns."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from layouts.common import button, caption
from layouts.new import controls, ids
from layouts.new.parts import amend_button, line_with_button
from layouts.wording import LABELS
from mixfad.model.recipe import Recipe


def expressions(recipe: Recipe, numeric: list[str]) -> list[Any]:
    example = 'All rows. Or, for example: class == "STAR" and g - r < 1'
    typed: dict[str, Any] = {"value": "", "debounce": True, "spellCheck": False}
    formula = [
        dmc.TextInput(
            id=ids.DERIVED_NAME, label=LABELS["derived"], placeholder="hardness", w=180, **typed
        ),
        dmc.TextInput(
            id=ids.FORMULA,
            label="Formula",
            placeholder="log10(f3 / (f1 + f2))",
            flex="1 1 180px",
            **typed,
        ),
        button("Add", ids.amend("derive"), "plus"),
    ]
    bands = dmc.MultiSelect(
        id=ids.BANDS,
        label=LABELS["colours"],
        placeholder="Magnitudes, from blue to red",
        data=numeric,
        value=[],
        searchable=True,
        limit=200,
        flex="1 1 220px",
    )
    return [
        controls.text(recipe, "where", example, description=None),
        *(
            _removable(html.Span(f"Rows: {subset}"), f"widen {i}", f"the subset {subset.name}")
            for i, subset in enumerate(recipe.subsets or ())
        ),
        html.Div(formula, className="toolbar"),
        caption(
            "Use + − * / **, log10, ln, exp, sqrt and abs; errors are carried through. "
            "A condition may have < > == != in, and, or, not and missing(x). "
            'Put text, and a name with signs or spaces, in quotes: "B-V".'
        ),
        *(
            _removable(html.Code(f"{name} = {text}"), f"underive {i}", name)
            for i, (name, text) in enumerate((recipe.derived or {}).items())
        ),
        html.Div([bands, button("Fit their colours", ids.amend("colours"))], className="toolbar"),
    ]


def _removable(text: html.Span | html.Code, action: str, name: str) -> html.Div:
    return line_with_button(text, amend_button("Remove", action, f"Remove {name}"))
