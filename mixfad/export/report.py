"""One HTML file with everything in it, which opens without a network."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from html import escape
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Any

import pandas as pd

from mixfad.columns.missions import TITLES
from mixfad.export import markup
from mixfad.export.images import SAVE_FIGURE
from mixfad.export.latex import cells_to_latex
from mixfad.export.methods import methods_paragraph
from mixfad.export.spreadsheet import to_csv
from mixfad.export.tables import TABLES
from mixfad.export.text import Cells
from mixfad.figures import FIGURES, PLOT_CONFIG, SECTIONS, NotApplicable, View
from mixfad.figures.spec import Spec, contained
from mixfad.figures.style import Json
from mixfad.results.answer import answer_of
from mixfad.results.findings import findings_of
from mixfad.results.learned_words import learned_doubts, learned_summary
from mixfad.results.result import Result
from mixfad.version import __version__

_MOST_CELLS = 3000
_ANSWER_TABLES = ("kinds", "known")
_ANSWER_FIGURES = ("series", "scatter_2d")
_IN_BRIEF = {"figures": ("scatter_2d", "loadings"), "tables": ("groups", "means", "loadings")}


class _Contents:
    """The sections, and the data that the page's script draws and offers for download."""

    def __init__(self) -> None:
        self.sections: dict[str, str] = {}
        self.figures: dict[str, Json] = {}
        self.files: dict[str, str] = {}

    def add(
        self, heading: str, view: View, figures: Iterable[str], tables: Iterable[str], end: str = ""
    ) -> None:
        """`end` follows each name, to tell a second showing from the first."""
        # A reason that explains several absences is given once.
        absences: dict[str, str] = {}

        def cards(names: Iterable[str], specs: Mapping[str, Any], card: Callable[..., str]) -> str:
            made = []
            for name in names:
                try:
                    with contained(specs[name].title):
                        made.append(card(name + end, specs[name], specs[name].build(view)))
                except NotApplicable as why:
                    if not why.expected:
                        absences.setdefault(str(why), markup.absence(specs[name], str(why)))
            return markup.grid(made)

        body = cards(figures, FIGURES, self._figure) + cards(tables, TABLES, self._table)
        if body == markup.grid([]) * 2 and not absences:
            return
        before = self.sections.get(heading, "")
        self.sections[heading] = before + "".join(absences.values()) + body

    def _figure(self, name: str, spec: Spec[Json], figure: Json) -> str:
        self.figures[name] = figure
        return markup.figure(name, spec, figure["layout"]["height"])

    def _table(self, name: str, spec: Spec[pd.DataFrame], frame: pd.DataFrame) -> str:
        cells = Cells.of(frame, max(10, _MOST_CELLS // frame.shape[1]))
        self.files[f"{name}.csv"] = to_csv(frame)
        if len(cells.rows) == len(frame):
            self.files[f"{name}.tex"] = cells_to_latex(cells, spec.title)
        return markup.table(name, spec, cells, len(frame))


def render_report(analysis: Result, view: View | None = None) -> str:
    """Of the view's model and level, by default the kinds. Two other levels are added in brief."""
    view = replace(view, dark=False) if view else View(analysis, level="kinds")
    contents = _Contents()
    for section in SECTIONS:
        figures = [name for name, spec in FIGURES.items() if spec.section == section]
        tables = [name for name, spec in TABLES.items() if spec.section == section]
        if section == "Overview":
            contents.add("Answer", view.of_kinds, [], _ANSWER_TABLES)
            end = "" if view.shows_kinds else "_kinds"
            contents.add("Answer", view.of_kinds, _ANSWER_FIGURES, [], end)
            tables = [name for name in tables if name not in _ANSWER_TABLES]
        elif section == "Groups" and view.shows_kinds:
            figures = [name for name in figures if name not in _ANSWER_FIGURES]
        contents.add(section, view, figures, tables)
        if section == "Factors":
            _add_other_levels(contents, view)
    contents.sections["Answer"] = _answer(view) + contents.sections["Answer"]
    contents.sections["Overview"] = _findings(view) + contents.sections.get("Overview", "")
    if learned := view.solution.learned:
        words = markup.tag("p", learned_summary(learned), "prose")
        words += markup.aside("What to doubt", list(learned_doubts(view.solution)))
        contents.sections["Classes"] = words + contents.sections.get("Classes", "")
    data = {"figures": contents.figures, "files": contents.files, "config": PLOT_CONFIG}
    return "".join(
        [
            _page(view, contents.sections),
            *("<script>", _plotly_js(), "</script>\n<script>\n"),
            *("const { figures, files, config } = ", _script_literal(data), ";\n"),
            f"const saveFigure = {SAVE_FIGURE};\n{_asset('report.js')}",
            "</script>\n</body>\n</html>\n",
        ]
    )


def _add_other_levels(contents: _Contents, view: View) -> None:
    """The simple groups beneath the kinds, and the groups that the paper's rule ends with."""
    simple, merged = view.solution.level(), view.solution.merge.final
    view = replace(view, parts=())
    seen = [view.partition.groups]
    if not view.shows_groups and simple.groups not in seen:
        contents.add("Simple groups", replace(view, level=None), **_IN_BRIEF, end="_simple")
        seen.append(simple.groups)
    if merged.groups not in seen:
        shown = replace(view, level=len(merged.groups))
        contents.add("After merging", shown, **_IN_BRIEF, end="_merged")


def _answer(view: View) -> str:
    answer = answer_of(view.analysis, view.solution)
    lines = [" ".join(answer.reasons), " ".join(answer.sentences[len(answer.reasons) :])]
    title = markup.tag("p", answer.title, "answer")
    return title + "".join(markup.tag("p", line, "prose") for line in lines)


def _findings(view: View) -> str:
    findings = findings_of(view.analysis, view.solution)
    parts = [markup.tag("p", findings.summary, "prose")]
    if not view.shows_groups:
        shown = "kinds" if view.shows_kinds else "predicted classes"
        note = f"Unless a heading says otherwise, this report shows the {shown}."
        parts.append(markup.tag("p", note))
    elif view.count != view.solution.cell.groups:
        parts.append(markup.tag("p", f"This report shows them merged into {view.count} groups."))
    minor = [*findings.about_models, *findings.about_merging]
    for title, doubts in ("What to doubt", findings.about_answer), ("Near ties and limits", minor):
        parts.append(markup.aside(title, [doubt.text for doubt in doubts]))
    return "".join([*parts, markup.aside("About the data", view.analysis.warnings)])


def _page(view: View, sections: dict[str, str]) -> str:
    catalogue = view.analysis.catalogue
    team = TITLES.get(catalogue.kind or "")
    archive = ", served by NASA’s HEASARC" if catalogue.kind == "batse" else ""
    credit = markup.tag("li", f"The measurements are the {team} team’s{archive}.") if team else ""
    anchors = {heading: heading.lower().replace(" ", "-") for heading in sections}
    return Template(_asset("report.html")).substitute(
        name=escape(catalogue.name),
        style=_asset("report.css"),
        links="".join(f'<a href="#{anchors[heading]}">{heading}</a>' for heading in sections),
        sections="".join(
            f'<section id="{anchors[heading]}">\n<h2>{heading}</h2>\n{body}</section>\n'
            for heading, body in sections.items()
        ),
        methods=escape(methods_paragraph(view)),
        recipe=escape(view.analysis.recipe.model_dump_json(indent=1)),
        sha256=escape(catalogue.sha256),
        data_credit=credit,
        version=__version__,
    )


def _script_literal(data: Any) -> str:
    """JSON with NaN, which JavaScript reads, and with no "<" that could close the script."""
    text = json.dumps(
        data, separators=(",", ":"), check_circular=False, default=lambda array: array.tolist()
    )
    return text.replace("<", "\\u003c")


def _asset(name: str) -> str:
    return files("mixfad.export").joinpath("templates", name).read_text("utf-8")


def _plotly_js() -> str:
    """Found without importing plotly, which `mixfad fit` has no other use for."""
    package = find_spec("plotly")
    assert package and package.origin
    script = Path(package.origin).parent / "package_data" / "plotly.min.js"
    return script.read_bytes().decode()
