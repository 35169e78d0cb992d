"""Joining a second table to the one in the form."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import dcc, html

from layouts.common import aria, button, caption, notice
from layouts.new import ids
from layouts.new.parts import fold
from layouts.upload import dropzone
from layouts.wording import JOIN
from mixfad.columns import dtypes
from mixfad.joining.names import match_names
from mixfad.joining.positions import FRAMES, Position, find_position
from mixfad.joining.record import join_records
from mixfad.reading.catalogue import Catalogue
from mixfad.workspace.uploads import Listed

_BINS = 20
_TRIED, _ROWS_TRIED = 4, 20_000


def join_fold(uploads: list[Listed]) -> html.Details:
    earlier = dmc.Select(
        id=ids.SECOND_EARLIER,
        label="Or a table that you have uploaded, or fetched from an archive",
        data=[{"value": x.id, "label": x.name} for x in sorted(uploads, key=lambda x: -x.created)],
        searchable=True,
        maw=460,
        display="block" if uploads else "none",
    )
    drop = dropzone(ids.SECOND, "Drop the second table here, or choose a file")
    rule = html.Div(id=ids.JOIN_RULE, className="stack-tight")
    return fold(
        JOIN,
        drop,
        earlier,
        rule,
        dcc.Store(id=ids.SECOND),
        id=ids.JOIN_FOLD,
        className="needs-table",
    )


def rule_controls(left: Catalogue, right: Catalogue) -> list[Any]:
    keys, positions = _likeliest_keys(left, right), [find_position(x) for x in (left, right)]
    by = dmc.SegmentedControl(
        id=ids.joining("by"),
        data=[{"value": "name", "label": "By name"}, {"value": "sky", "label": "On the sky"}],
        value="sky" if keys is None and all(positions) else "name",
        size="xs",
        w="fit-content",
        className="join-by",
    )
    tables = {"left": left, "right": right}
    names = [
        _select(side, f"Names in {table.name}", list(table.frame), keys and keys[place])
        for place, (side, table) in enumerate(tables.items())
    ]
    radius = dmc.TextInput(id=ids.joining("radius"), label="Radius, in arcsec", value="1", w=170)
    places = [
        _position(*pair, found) for pair, found in zip(tables.items(), positions, strict=True)
    ]
    return [
        by,
        html.Div(names, className="fields join-name"),
        html.Div([*places, radius], className="stack-tight join-sky"),
        caption(f"Every row of {left.name} stays, and gains the columns of its partner."),
        html.Div(button("Join", ids.JOIN, variant="filled")),
    ]


def outcome(catalogue: Catalogue) -> list[Any]:
    """Of the last join that made this table, if one did."""
    if not (records := join_records(catalogue)):
        return []
    record = records[-1]
    said = notice(f"Joined to {record.right.name} {record.rule}. {record.outcome}")
    columns = [name for name in catalogue.frame if name.startswith("join_separation")]
    if not (record.radius_arcsec and columns):
        return [said]
    edges = np.linspace(0, record.radius_arcsec, _BINS + 1)
    counts = np.histogram(dtypes.as_floats(catalogue.frame[columns[-1]]), edges)[0]
    # Chance matches grow with the area of each ring.
    chances = (record.by_chance or 0) * np.diff(edges**2) / edges[-1] ** 2
    bars = [
        html.Div(
            html.Span(style={"height": f"{min(chance / max(count, 1), 1):.0%}"}),
            style={"height": f"{count / max(counts.max(), 1):.0%}"},
            title=f"Up to {edge:.3g} arcsec: {count:,} matched, {chance:.1f} by chance",
        )
        for edge, count, chance in zip(edges[1:], counts, chances, strict=True)
    ]
    return [
        said,
        html.Div(bars, className="separations", role="img", **aria(label="Separations")),
        caption(f"Separations from 0 to {edges[-1]:g} arcsec. Orange is what chance would give."),
    ]


def _likeliest_keys(left: Catalogue, right: Catalogue) -> tuple[str, str] | None:
    def naming(table: Catalogue) -> list[str]:
        found = [name for name, role in table.roles.items() if role.role == "identifier"]
        return sorted(found, key=lambda x: dtypes.is_numeric(table.frame[x].dtype))[:_TRIED]

    def distinct_partners(own: str, other: str) -> int:
        partners = match_names(left.frame[own][:_ROWS_TRIED], right.frame[other]).partners
        return len(np.unique(partners[partners >= 0]))

    matched = {(a, b): distinct_partners(a, b) for a in naming(left) for b in naming(right)}
    return max((pair for pair in matched if matched[pair]), key=matched.__getitem__, default=None)


def _position(side: str, table: Catalogue, found: Position | None) -> html.Div:
    numeric = [column.name for column in table.columns if column.kind == "number"]
    frames = [{"value": name, "label": label} for name, label in FRAMES.items()]
    fields = [
        _select(
            f"{side} longitude", f"Longitude in {table.name}", numeric, found and found.longitude
        ),
        _select(f"{side} latitude", "Latitude", numeric, found and found.latitude),
        _select(f"{side} frame", "Frame", frames, found and found.frame),
    ]
    return html.Div(fields, className="fields")


def _select(name: str, label: str, options: Any, value: Any) -> dmc.Select:
    return dmc.Select(
        id=ids.joining(name), label=label, data=options, value=value, searchable=True, limit=200
    )
