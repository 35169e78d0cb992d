"""The part of step 2 that takes expressions: a condition on the rows, and derived columns."""

import dash_mantine_components as dmc
from dash import dcc, html

from layouts.common import aria, button, caption
from layouts.new import ids
from mixfad.model.recipe import Recipe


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
    kept = {"rename": recipe.rename or {}, "derived": list(formulas.items())}
    return html.Div(
        [
            dcc.Store(id=ids.SHAPING, data=kept),
            # With no data of its own, a store would bring back the last, and rename again.
            dcc.Store(id=ids.RENAMED, data=[]),
            where,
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
    remove = html.Button(
        "Remove",
        id=ids.amend(f"underive {index}"),
        className="button button-small",
        **aria(label=f"Remove {name}"),
    )
    return html.Div([html.Code(f"{name} = {formula}"), remove], className="formula")
