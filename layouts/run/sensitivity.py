"""What would have been missed: asked for with a button, and worked out in another process."""

from typing import Any

from dash import html

from layouts.common import aria, button, caption, card
from layouts.run import ids
from mixfad.execution import Context
from mixfad.processes import chores
from mixfad.results.sensitivity import sensitivity_of
from mixfad.server.stored import Shown, StoredRun


def card_with_button() -> html.Section:
    why = "Plant populations of known size and distance in these data, and see how many are found."
    start = [caption(why), html.Div(button("Plant populations", ids.PLANT, size="xs"))]
    body = html.Div(start, id=ids.SENSITIVITY, className="stack")
    return card(body, title="What would have been missed?")


@chores.chore("Planting populations")
def outcome(run: StoredRun, model: str) -> list[Any]:
    context = Context(report=lambda progress: chores.report(progress.stage, progress.fraction))
    found = sensitivity_of(run.view(Shown(model=model)).solution, context)

    def cell(share: float) -> html.Td:
        shade = f"color-mix(in srgb, #009e73 {share * 60:.0f}%, transparent)"
        return html.Td(f"{share:.0%}", className="number", style={"background": shade})

    across = [html.Th(f"{x:g}σ away", className="number") for x in found.separations]
    lines = [
        html.Tr([html.Th(f"{share:.0%} of the objects", scope="row"), *map(cell, row)])
        for share, row in zip(found.shares, found.found, strict=True)
    ]
    table = [html.Thead(html.Tr([html.Td(), *across])), html.Tbody(lines)]
    how = (
        f"How often a population came out as a kind, in {found.plantings} plantings each. It is "
        "Gaussian and as wide as the largest kind, and σ is that kind's standard deviation."
    )
    return [
        html.P(str(found)),
        html.Table(table, className="table", **aria(label="How often it was found")),
        caption(how),
    ]
