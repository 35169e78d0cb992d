"""Where a run's table came from, and what was decided about its values without being asked."""

from dash import dcc, html

from layouts.common import caption, card, notice
from layouts.run.choices import Choices
from layouts.run.doubts import line
from mixfad.server.links import link


def query_card(choices: Choices) -> html.Section | None:
    if not (origin := choices.analysis.catalogue.origin).get("query"):
        return None
    return card(
        html.Pre(origin["query"], className="archive-query"),
        caption(f"Sent to {origin['service']} on {origin['date']}."),
        notice(origin["cut"], "warning", "The reply lacks rows") if "cut" in origin else None,
        title="The archive query",
    )


def choices_card(choices: Choices) -> html.Section | None:
    if not (made := choices.analysis.prepared.choices):
        return None
    refit = dcc.Link("Refit with changes", href=link("new", **{"from": choices.subject["run"]}))
    return card(
        html.Ul([line("info", choice.problem) for choice in made], className="doubts"),
        caption([refit, " has a button to undo each."]),
        title="Chosen for you",
    )
