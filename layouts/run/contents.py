"""What fills a tab's tables and panels. One that fails says so in its place, and costs no other."""

from collections.abc import Callable
from typing import Any

from layouts import frame
from layouts.common import notice
from layouts.run import (
    answer,
    cache,
    classes,
    doubts,
    export,
    models,
    objects,
    overview,
    paper,
    slots,
)
from layouts.run.choices import Choices


def _first_card(choices: Choices) -> Any:
    """The paper's preset leads with the paper's result, unless the kinds are asked for."""
    view = choices.view
    is_papers = view.analysis.recipe.preset and view.solution.cell is view.analysis.winner
    return (paper.result_card if is_papers and view.shows_groups else answer.answer_card)(choices)


_PANELS: dict[str, Callable[[Choices], Any]] = {
    "legend": models.legend,
    "answer": _first_card,
    "doubts": doubts.doubts_card,
    "close_joins": doubts.close_joins_card,
    "close_models": doubts.close_models_card,
    "teaching": classes.teaching_card,
    "finding": overview.finding,
    "count": objects.count,
    "left_out": objects.left_out,
    "results": export.results,
    "figures": export.figures,
    "tables": export.tables,
}
_ABOUT_THE_SELECTION = ("legend", "count", "left_out")


def table_content(name: str, choices: Choices) -> Any:
    return _or_why_not(cache.of_choices, slots.table_card, name, choices.unselected())


def panel_content(name: str, choices: Choices) -> Any:
    if name == "teaching" or (name == "results" and choices.has_selection):
        # These depend on who asks, or hold a ticket and a name, which are not the result's own.
        return _or_why_not(_panel, name, choices)
    about = choices if name in _ABOUT_THE_SELECTION else choices.unselected()
    return _or_why_not(cache.of_choices, _panel, name, about)


def _or_why_not(build: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return build(*arguments)
    except Exception as error:
        return notice(frame.explain(error), "error")


def _panel(name: str, choices: Choices) -> Any:
    return _PANELS[name](choices)
