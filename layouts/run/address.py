"""The tab, model, level, groups, axes and colours in a run's URL."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from layouts.run.choices import AXES, PLANE
from mixfad.api.analysis import Analysis
from mixfad.factors import ROTATIONS
from mixfad.figures import View
from mixfad.figures.scales import SCALES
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
_OFF_ON = ("0", "1")


@dataclass(frozen=True)
class Address:
    tab: str
    model: str
    level: LevelChoice
    levels: Any
    """A control's options: the kinds, and the model's levels from all its groups down."""
    focus: tuple[int, ...]
    options: dict[str, Any]
    """How the figures are drawn: the first contents of the OPTIONS store."""
    usual: dict[str, Any]
    """What those are if the query does not say. The axes suit the winner's kinds, and so hold still
    while the model or the level changes."""
    magnitudes: list[str]
    understood: dict[str, str]
    """The part of the query that this run can show."""
    problems: list[str]
    """What the rest asked for."""

    def data(self) -> dict[str, Any]:
        """For the browser, which takes what was not understood out of its address bar."""
        repaired = urlencode(self.understood) if self.problems else None
        controls = {"tab": self.tab, "model": self.model, "level": str(self.level)}
        drawn = {"usual": self.usual, "magnitudes": self.magnitudes}
        return controls | drawn | {"levels": self.levels, "repaired": repaired}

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
            problems.append(f"{key[:40]} “{query[key][:40]}”")
            return default
        understood[key] = query[key]
        return query[key]

    tab = take("tab", TABS, "overview")
    fitted = {key: cell for key, cell in analysis.models.items() if cell.mixture is not None}
    cell = fitted[take("model", fitted, analysis.winner.key)]
    numbers = [str(number) for number in range(1, cell.groups + 1)]
    levels = ["kinds", *(numbers[:0:-1] or numbers)]
    level = take("level", levels, "kinds")
    entries = [{"value": value, "label": value.capitalize()} for value in levels]
    asked = query.get("groups", "")
    groups = take("groups", [asked] if set(asked.split(",")) <= set(numbers) else [], "")
    focus = tuple(sorted({int(number) for number in groups.split(",") if number}))
    shown: LevelChoice = "kinds" if level == "kinds" else int(level)

    view = View(analysis, level="kinds")
    axes = view.quantities.axis_labels()
    usual: dict[str, Any] = dict(zip(AXES + PLANE, view.axes_shown + view.plane_shown, strict=True))
    known: dict[str, Any] = dict.fromkeys(usual, axes)
    usual |= {"colour_by": "group", "rotation": "auto"}
    known |= {"colour_by": view.quantities.colour_labels(), "rotation": ("auto", *ROTATIONS)}
    options: dict[str, Any] = {key: take(key, known[key], usual[key]) for key in usual}
    usual["ellipsoids"] = shown != "kinds"
    options["ellipsoids"] = take("ellipsoids", _OFF_ON, _OFF_ON[usual["ellipsoids"]]) == "1"
    for key in query:
        scale, _, column = key.partition(".")
        if scale in SCALES and (value := take(key, _OFF_ON if column in axes else (), "")):
            options[key] = value
    drawn = options, usual, view.quantities.magnitudes
    return Address(tab, cell.key, shown, entries, focus, *drawn, understood, problems)
