"""What a reader has chosen to see, and the `View` that it stands for."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from layouts.run.selection import CONDITIONS, Selection, select
from mixfad.api.analysis import Analysis
from mixfad.figures import View
from mixfad.figures.scales import scales_in
from mixfad.server.links import download_link
from mixfad.server.stored import Shown, divided
from mixfad.workspace.workspace import Workspace

AXES = ("x", "y", "z")
PLANE = ("across", "up")
BY_COLUMN = ("log", "flip", "limits")
"""Options that belong to a column, and have keys such as log.parallax."""


@dataclass(frozen=True)
class Choices:
    workspace: Workspace
    subject: dict[str, Any]
    """The SUBJECT store."""
    options: dict[str, Any]
    """The OPTIONS store. A lasso is in it as its outline, however many rows that holds."""
    dark: bool = False

    @cached_property
    def analysis(self) -> Analysis:
        return divided(self.workspace.analysis(self.subject["run"]), self.subject.get("kinds"))

    @cached_property
    def names(self) -> dict[str, str]:
        return self.workspace.group_names(self.subject["run"], self.subject["model"])

    @cached_property
    def selection(self) -> Selection:
        kept = self.options.get("kept")
        rows = kept and self.workspace.selections.rows(self.subject["run"], kept["name"])
        return select(self._unselected_view, self.options, rows)

    @cached_property
    def view(self) -> View:
        """It lights the selection, and nothing else."""
        if not self.selects:
            return self._unselected_view
        return replace(self._unselected_view, selected=self.selection.rows)

    @property
    def selects(self) -> bool:
        """Whether anything but the chips narrows the objects."""
        return any(self.options.get(key) for key in CONDITIONS)

    @property
    def has_selection(self) -> bool:
        return self.selects or bool(self.subject["focus"] or self.subject["groups"])

    def unselected(self) -> Self:
        """The same with no selection and no focus, for what does not depend on them."""
        if not self.has_selection:
            return self
        options = {key: value for key, value in self.options.items() if key not in CONDITIONS}
        return replace(self, subject=self.subject | {"focus": [], "groups": []}, options=options)

    def shown(self, **more: Any) -> Shown:
        """The model and division in view, for a chore."""
        model = self.subject["model"]
        division = {"level": self.subject["level"], "kinds": self.subject.get("kinds")}
        return Shown(model=model, names={model: self.names}, **division, **more)

    def download(self, name: str, **more: object) -> str:
        query = {key: self.subject.get(key) for key in ("model", "level", "kinds")}
        return download_link(self.subject["run"], name, **query, **more, rotation=self._rotation)

    def drawn_download(self, name: str, **more: object) -> str:
        """Of figures, with the axes, colours and width that were chosen."""
        options = self.options
        chosen = {key: options.get(key) for key in (*AXES, *PLANE, "colour_by", "ellipsoids")}
        chosen |= {key: x for key, x in options.items() if key.partition(".")[0] in BY_COLUMN}
        chosen["width"] = None if options.get("width") == "auto" else options.get("width")
        return self.download(name, **chosen, **more)

    @property
    def _rotation(self) -> str | None:
        rotation = self.options.get("rotation")
        return None if rotation == "auto" else rotation

    @cached_property
    def _unselected_view(self) -> View:
        view = View(
            self.analysis,
            model=self.subject["model"],
            level=self.subject["level"],
            names=self.names,
            dark=self.dark,
            colour_by=self.options.get("colour_by") or "group",
            axes=[self.options.get(name) for name in AXES],
            plane=[self.options.get(name) for name in PLANE],
            ellipsoids={"1": True, "0": False}.get(self.options.get("ellipsoids", "")),
            rotation=self._rotation,
            **scales_in(self.options),
        )
        if groups := self.subject.get("groups"):
            parts = _parts_made_of(view, set(groups))
            return replace(view, parts=parts) if parts else replace(view, focus=groups)
        return replace(view, parts=[number - 1 for number in self.subject.get("focus", ())])


def _parts_made_of(view: View, groups: set[int]) -> list[int]:
    """The parts in view that these simple groups make up, if they make up whole ones."""
    whole = {i: own for i, own in enumerate(view.partition.groups) if own and groups >= set(own)}
    return list(whole) if sum(map(len, whole.values())) == len(groups) else []
