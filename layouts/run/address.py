"""A run's URL: the tab, model, division, focus, axes and colours that show."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from layouts.run.choices import AXES, PLANE
from mixfad.api.analysis import Analysis
from mixfad.factors import ROTATIONS
from mixfad.figures import View
from mixfad.server.stored import divided

TABS = {
    "overview": "Overview",
    "models": "Model choice",
    "groups": "Groups",
    "merging": "Merging",
    "factors": "Factors",
    "data": "Data",
    "classes": "Classes",
    "classify": "Classify",
    "export": "Export",
}
_OFF_ON = ("0", "1")


@dataclass(frozen=True)
class Address:
    tab: str
    shown: dict[str, Any]
    """The `model`, `level` and `kinds`, the numbers of the level's parts in `focus` (0 for the
    strays), and the simple `groups` in focus, which a click on a node gives."""
    levels: Any
    """The options of the Show control."""
    options: dict[str, str]
    """How the figures are drawn: the first contents of the OPTIONS store."""
    usual: dict[str, str]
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
        level = self.shown["level"]
        controls = {"tab": self.tab, "model": self.shown["model"], "level": str(level)}
        drawn = {"usual": self.usual, "magnitudes": self.magnitudes}
        drawn_with_outlines = {"outlined": isinstance(level, int)}
        return (
            controls | drawn | drawn_with_outlines | {"levels": self.levels, "repaired": repaired}
        )

    def subject(self, run_id: str, named: float | None = None) -> dict[str, Any]:
        return {"run": run_id, "named": named, **self.shown}


class _Query:
    """Links get edited and outlive refits, so what is absent or wrong falls back to a default."""

    def __init__(self, given: Mapping[str, str]) -> None:
        self.given = given
        self.understood: dict[str, str] = {}
        self.problems: list[str] = []

    def take(self, key: str, allowed: Container[str], default: str = "") -> str:
        if key not in self.given:
            return default
        if (value := self.given[key]) not in allowed:
            self.problems.append(f"{key[:40]} “{value[:40]}”")
            return default
        self.understood[key] = value
        return value

    def take_numbers(self, key: str, least: int, most: int) -> list[int]:
        asked = self.given.get(key, "")
        is_known = set(asked.split(",")) <= set(map(str, range(least, most + 1)))
        numbers = self.take(key, [asked] if is_known else []).split(",")
        return sorted({int(number) for number in numbers if number})


def read_address(analysis: Analysis, given: Mapping[str, str]) -> Address:
    query = _Query(given)
    tab = query.take("tab", TABS, "overview")
    fitted = {key: cell for key, cell in analysis.models.items() if cell.mixture is not None}
    cell = fitted[query.take("model", fitted, analysis.winner.key)]
    named = ["kinds", "classes"] if analysis.learned else ["kinds"]
    levels = [*named, *map(str, range(cell.groups, 1, -1) or [1])]
    usual = "classes" if analysis.recipe.learn and analysis.learned else "kinds"
    is_papers = analysis.recipe.preset == "paper" and cell.key == analysis.winner.key
    asked = query.take("level", levels, str(cell.groups) if is_papers else usual)
    level: Any = int(asked) if asked.isdecimal() else asked
    counts = ["auto", *map(str, range(1, max(x.groups for x in fitted.values()) + 1))]
    shown: dict[str, Any] = {
        "model": cell.key,
        "level": level,
        "kinds": query.take("kinds", counts),
        "focus": [],
    }
    shown["groups"] = query.take_numbers("groups", 1, cell.groups)
    if "focus" in given:
        parts = divided(analysis, shown["kinds"]).solution(cell.key).grouping(level).titles
        shown["focus"] = query.take_numbers("focus", 0, len(parts))
    entries = [{"value": value, "label": value.capitalize()} for value in levels]
    drawn = _drawing_options(View(analysis, level="kinds"), query)
    return Address(tab, shown, entries, *drawn, query.understood, query.problems)


def _drawing_options(view: View, query: _Query) -> tuple[dict[str, str], dict[str, str], list[str]]:
    axes = view.quantities.axis_labels()
    usual = dict(zip(AXES + PLANE, view.axes_shown + view.plane_shown, strict=True))
    known: dict[str, Container[str]] = dict.fromkeys(usual, axes)
    usual |= {"colour_by": "group", "rotation": "auto"}
    known |= {"colour_by": view.quantities.colour_labels(), "rotation": ("auto", *ROTATIONS)}
    options = {key: query.take(key, known[key], usual[key]) for key in usual}
    options["ellipsoids"] = query.take("ellipsoids", _OFF_ON)
    for key in query.given:
        scale, _, column = key.partition(".")
        if scale in ("log", "flip"):
            options[key] = query.take(key, _OFF_ON if column in axes else ())
    return {key: x for key, x in options.items() if x}, usual, view.quantities.magnitudes
