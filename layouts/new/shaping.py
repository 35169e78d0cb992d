"""The part of step 2 that takes expressions: a condition on the rows, and derived columns."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from layouts.common import aria, button, caption
from layouts.new import ids
from mixfad.model.recipe import Recipe, Subset


def expressions(recipe: Recipe) -> html.Div:
    formulas = recipe.derived or {}
    where = dmc.TextInput(
        id=ids.field("where"),
        label="Keep rows where",
        placeholder='All rows. Or, for example: class == "STAR" and g - r < 1',
        value=recipe.where or "",
        debounce=True,
        spellCheck=False,
    )
    fields = [
        dmc.TextInput(id=ids.DERIVED_NAME, label="Derived column", placeholder="hardness", w=180),
        dmc.TextInput(
            id=ids.FORMULA,
            label="Formula",
            placeholder="log10(f3 / (f1 + f2))",
            debounce=True,
            spellCheck=False,
            flex=1,
        ),
        button("Add", ids.amend("derive"), "plus"),
    ]
    # A list keeps the order of the formulas, which a JavaScript object may not.
    kept: dict[str, Any] = {"rename": recipe.rename or {}, "derived": list(formulas.items())}
    kept |= recipe.model_dump(mode="json", include={"subsets"})
    return html.Div(
        [
            dcc.Store(id=ids.SHAPING, data=kept),
            # With no data of its own, a store would bring back the last, and rename again.
            dcc.Store(id=ids.RENAMED, data=[]),
            where,
            *(_subset(index, subset) for index, subset in enumerate(recipe.subsets or ())),
            html.Div(fields, className="toolbar"),
            caption(
                "Use + − * / **, log10, ln, exp, sqrt and abs; errors are carried through. "
                "A condition may have < > == != in, and, or, not and missing(x). "
                'Put text, and a name with signs or spaces, in quotes: "B-V".'
            ),
            *(_formula(index, *pair) for index, pair in enumerate(formulas.items())),
        ],
        className="stack-tight rule",
    )


def _formula(index: int, name: str, formula: str) -> html.Div:
    return _removable(html.Code(f"{name} = {formula}"), f"underive {index}", name)


def _subset(index: int, subset: Subset) -> html.Div:
    return _removable(html.Span(f"Rows: {subset}"), f"widen {index}", f"the subset {subset.name}")


def _removable(text: html.Span | html.Code, action: str, name: str) -> html.Div:
    remove = html.Button(
        "Remove",
        id=ids.amend(action),
        className="button button-small",
        **aria(label=f"Remove {name}"),
    )
    return html.Div([text, remove], className="formula")
