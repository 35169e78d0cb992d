"""One HTML file with everything in it, which opens without a network."""

import json
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import jinja2
import pandas as pd

from mixfad._version import __version__
from mixfad.catalogue.missions import TITLES
from mixfad.export.images import SAVE_FIGURE
from mixfad.export.methods import methods_paragraph
from mixfad.export.tables import TABLES, to_csv, to_latex
from mixfad.export.text import is_number, text_rows
from mixfad.figures import FIGURES, PLOT_CONFIG, SECTIONS, NotApplicable, View
from mixfad.figures.spec import Spec

if TYPE_CHECKING:
    from mixfad.analysis import Analysis

_MOST_CELLS = 3000
_AFTER_MERGING = {"figures": ("scatter_2d", "loadings"), "tables": ("groups", "means", "loadings")}


@dataclass
class _Item:
    """A figure or a table, or the reason why there is none."""

    name: str
    spec: Spec[Any]
    reason: str = ""
    header: list[tuple[str, bool]] = field(default_factory=list)
    """Each column's name, and whether it holds numbers."""
    rows: list[list[str]] = field(default_factory=list)
    total: int = 0


class _Contents:
    """The sections, and the data that the page's script draws and offers for download."""

    def __init__(self) -> None:
        self.sections: list[tuple[str, list[_Item], list[_Item]]] = []
        self.figures: dict[str, Any] = {}
        self.files: dict[str, str] = {}

    def add(self, heading: str, view: View, figures: Any, tables: Any, suffix: str = "") -> None:
        drawn = [self._item(name + suffix, FIGURES[name], view) for name in figures]
        tabled = [self._item(name + suffix, TABLES[name], view) for name in tables]
        # A reason that explains several absences is given once.
        reasons: set[str] = set()
        shown: tuple[list[_Item], list[_Item]] = [], []
        for items, kept in zip((drawn, tabled), shown, strict=True):
            for item in filter(None, items):
                if not item.reason or item.reason not in reasons:
                    kept.append(item)
                reasons.add(item.reason)
        self.sections.append((heading, *shown))

    def _item(self, name: str, spec: Spec[Any], view: View) -> _Item | None:
        try:
            built = spec.build(view)
        except NotApplicable as reason:
            return None if reason.expected else _Item(name, spec, str(reason))
        if not isinstance(built, pd.DataFrame):
            self.figures[name] = built
            return _Item(name, spec)
        head = built.head(max(10, _MOST_CELLS // built.shape[1]))
        self.files[f"{name}.csv"] = to_csv(built)
        if len(head) == len(built):
            self.files[f"{name}.tex"] = to_latex(built, spec.title)
        header = [(str(label), is_number(column)) for label, column in head.items()]
        return _Item(name, spec, "", header, text_rows(head), len(built))


def render_report(analysis: "Analysis", view: View | None = None) -> str:
    """Of the view's model and level; the groups that the merging rule ends with are added."""
    view = replace(view, dark=False) if view else View(analysis)
    contents = _Contents()
    merged = len(view.solution.merge.final.groups)
    for section in SECTIONS:
        figures = [name for name, spec in FIGURES.items() if spec.section == section]
        tables = [name for name, spec in TABLES.items() if spec.section == section]
        contents.add(section, view, figures, tables)
        if section == "Factors" and merged != len(view.partition.groups):
            after = replace(view, level=merged)
            contents.add("After merging", after, suffix="_merged", **_AFTER_MERGING)
    data = {"figures": contents.figures, "files": contents.files, "config": PLOT_CONFIG}
    return _template().render(
        analysis=analysis,
        view=view,
        findings=analysis.findings(view.solution),
        methods=methods_paragraph(view),
        recipe=analysis.recipe.model_dump_json(indent=1),
        contents=contents,
        version=__version__,
        team=TITLES.get(analysis.catalogue.kind or ""),
        data=_script_literal(data),
        # Importing plotly.offline for this would take as long as the rest of the report.
        plotly=files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8"),
        save_figure=SAVE_FIGURE,
    )


def _script_literal(data: Any) -> str:
    """JSON with NaN, which JavaScript reads, and with no "<" that could close the script."""
    text = json.dumps(data, separators=(",", ":"), default=lambda array: array.tolist())
    return text.replace("<", "\\u003c")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mixfad.export", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html")
