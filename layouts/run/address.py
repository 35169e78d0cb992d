"""The tab, model, level and groups in a run's URL."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from mixfad.api.analysis import Analysis
from mixfad.results.solution import LevelChoice

TABS = {
    "overview": "Overview",
    "models": "Model choice",
    "groups": "Groups",
    "merging": "Merging",
    "factors": "Factors",
    "data": "Data",
    "classify": "Classify",
    "export": "Export",
}


@dataclass(frozen=True)
class Address:
    tab: str
    model: str
    level: LevelChoice
    levels: Any
    """A control's options: the kinds, and the model's levels from all its groups down."""
    focus: tuple[int, ...]
    understood: dict[str, str]
    """The part of the query that this run can show."""
    problems: list[str]
    """What the rest asked for."""

    def data(self) -> dict[str, Any]:
        """For the browser, which takes what was not understood out of its address bar."""
        repaired = urlencode(self.understood) if self.problems else None
        controls = {"tab": self.tab, "model": self.model, "level": str(self.level)}
        return controls | {"levels": self.levels, "repaired": repaired}

    def subject(self, run_id: str, named: float | None = None) -> dict[str, Any]:
        shown = {"model": self.model, "level": self.level, "focus": list(self.focus)}
        return {"run": run_id, "named": named, **shown}


def read_address(analysis: Analysis, query: Mapping[str, str]) -> Address:
    """Links get edited and outlive refits, so what is absent or wrong falls back to a default."""
    understood, problems = {}, []

    def take(key: str, choices: Any, default: str) -> str:
        if key not in query:
            return default
        if query[key] not in choices:
            problems.append(f"{key} “{query[key][:40]}”")
            return default
        understood[key] = query[key]
        return query[key]

    tab = take("tab", TABS, "overview")
    fitted = {key: cell for key, cell in analysis.models.items() if cell.mixture is not None}
    cell = fitted[take("model", fitted, analysis.winner.key)]
    numbers = [str(number) for number in range(1, cell.groups + 1)]
    levels = ["kinds", *(numbers[:0:-1] or numbers)]
    level = take("level", levels, "kinds")
    options = [{"value": value, "label": value.capitalize()} for value in levels]
    asked = query.get("groups", "")
    groups = take("groups", [asked] if set(asked.split(",")) <= set(numbers) else [], "")
    focus = tuple(sorted({int(number) for number in groups.split(",") if number}))
    shown: LevelChoice = "kinds" if level == "kinds" else int(level)
    return Address(tab, cell.key, shown, options, focus, understood, problems)
