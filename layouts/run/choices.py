"""What a reader has chosen to see, and the `View` that it stands for."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from layouts.run.fields import filtered
from mixfad.arrays import Ints
from mixfad.figures import View
from mixfad.figures.clicks import selected_rows
from mixfad.figures.scales import SCALES, scales_in
from mixfad.preparing.subsets import read_rows
from mixfad.server.links import download_link
from mixfad.workspace.workspace import Workspace

AXES = ("x", "y", "z")
PLANE = ("across", "up")


@dataclass(frozen=True)
class Choices:
    workspace: Workspace
    subject: dict[str, Any]
    """The SUBJECT store."""
    options: dict[str, Any]
    """The OPTIONS store. A lasso is in it as its outline, however many rows that holds."""
    dark: bool = False

    @cached_property
    def names(self) -> dict[str, str]:
        return self.workspace.group_names(self.subject["run"], self.subject["model"])

    @cached_property
    def view(self) -> View:
        """Rows ticked in the table are lit, or else all that the lasso and the search find."""
        picked = self.options.get("picked")
        found = [] if self.found is None else self.found.tolist()
        return replace(self._plain_view, selected=picked or found)

    @cached_property
    def found(self) -> Ints | None:
        """The rows that the lasso, search, filters and a named selection leave, if any is set."""
        view, lasso = self._plain_view, self.options.get("lasso")
        text = (self.options.get("search") or "").strip()
        filters, kept = self.options.get("filter"), self.options.get("kept")
        kept = kept and self.workspace.selections.rows(self.subject["run"], kept["name"])
        if not (lasso or text or filters or kept):
            return None
        rows = np.arange(len(view.prepared.values))
        if lasso:
            rows = rows[selected_rows(replace(view, plane=lasso["plane"]), lasso)]
        if text:
            names = pd.Series(view.row_names(rows), dtype=str).str.replace(" ", "")
            rows = rows[names.str.contains(text.replace(" ", ""), case=False, regex=False)]
        if kept:
            rows = rows[read_rows(kept, len(view.prepared.table))[view.prepared.rows[rows]]]
        return filtered(view, rows, filters)

    def download(self, name: str, **more: object) -> str:
        query = {"model": self.subject["model"], "level": self.subject["level"]}
        return download_link(self.subject["run"], name, **query, **more, rotation=self._rotation)

    def drawn_download(self, name: str, **more: object) -> str:
        """Of figures, with the axes and colours that were chosen."""
        chosen = {key: self.options.get(key) for key in (*AXES, *PLANE, "colour_by")}
        chosen |= {key: x for key, x in self.options.items() if key.partition(".")[0] in SCALES}
        if (ellipsoids := self.options.get("ellipsoids")) is not None:
            chosen["ellipsoids"] = int(ellipsoids)
        return self.download(name, **chosen, **more)

    @property
    def _rotation(self) -> str | None:
        rotation = self.options.get("rotation")
        return None if rotation == "auto" else rotation

    @cached_property
    def _plain_view(self) -> View:
        return View(
            self.workspace.analysis(self.subject["run"]),
            model=self.subject["model"],
            level=self.subject["level"],
            focus=self.subject["focus"],
            names=self.names,
            dark=self.dark,
            colour_by=self.options.get("colour_by") or "group",
            axes=[self.options.get(name) for name in AXES],
            plane=[self.options.get(name) for name in PLANE],
            ellipsoids=self.options.get("ellipsoids"),
            rotation=self._rotation,
            **scales_in(self.options),
        )
