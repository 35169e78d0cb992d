"""Everything that can be taken away, for the model and level that show."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from dash import html

from layouts.common import aria, caption, card, icon
from layouts.run import following, slots
from layouts.run.choices import Choices
from mixfad.export.printing.sizes import MEDIA_TYPES
from mixfad.export.tables import TABLES
from mixfad.figures import FIGURES, NotApplicable, View
from mixfad.figures.spec import SECTIONS, Spec
from mixfad.text import counted

WIDTHS = {"auto": "To suit each", "column": "A column, 85 mm", "page": "A page, 180 mm"}
_FORMATS = {"csv": "CSV", "fits": "FITS", "votable": "VOTable", "mrt": "MRT", "parquet": "Parquet"}


def results(choices: Choices) -> html.Div:
    shown = counted(len(choices.view.captions), choices.view.noun.lower())
    repeat = html.Code("mixfad fit FILE --recipe recipe.json --out DIR")
    offers = slots.row(
        _offer(
            "Report and paper",
            f"The answer, the methods, and the figures and tables of the {shown} in view. The"
            " report opens offline. The zip has PDFs, references and a LaTeX file.",
            {
                "Report (HTML)": choices.drawn_download("report.html"),
                "Paper (zip)": choices.drawn_download("paper.zip"),
            },
        ),
        _offer(
            "Catalogue with groups",
            "Every row and column of the input, with each object's kind, group and probabilities."
            " The labels are those columns alone.",
            {label: choices.download(f"catalogue.{kind}") for kind, label in _FORMATS.items()}
            | {"Labels": choices.download("labels.csv")},
        ),
        _offer(
            "Recipe and model",
            ["Every setting, and the best model's numbers. ", repeat, " repeats the run."],
            {name: choices.download(name) for name in ("recipe.json", "result.json")},
        ),
    )
    return html.Div([offers, _selection(choices)], className="stack")


def _selection(choices: Choices) -> html.Section | None:
    if (selection := following.chosen(choices)) is None:
        return None
    return _offer(
        selection.name,
        f"The catalogue with groups, for only the {counted(selection.count, 'object')} selected.",
        {label: selection.download(choices, kind) for kind, label in _FORMATS.items()},
        "export-selection",
    )


def _offer(title: str, text: Any, files: dict[str, str], kind: str = "") -> html.Section:
    links = [
        html.A([icon("download"), label], href=address, className="button")
        for label, address in files.items()
    ]
    parts = html.P(text, className="muted"), html.Div(links, className="toolbar")
    return card(*parts, title=title, className=f"export-card {kind}")


def figures(choices: Choices) -> html.Section:
    def link(name: str, kind: str) -> html.A:
        return html.A(
            kind.upper(),
            href=choices.drawn_download(f"figures/{name}.{kind}"),
            className="button button-small",
            **aria(label=f"{FIGURES[name].title} as {kind.upper()}"),
        )

    return card(
        _files(FIGURES, choices, lambda name: [link(name, kind) for kind in MEDIA_TYPES]),
        caption(
            "For print, with every row, and the axes, colours and rotation chosen in the other"
            " tabs. To keep a camera angle, a zoom or a selection, use the figure's own buttons."
        ),
        title="Figures",
    )


def tables(choices: Choices) -> html.Section:
    files = _files(TABLES, choices, lambda name: slots.table_links(name, choices))
    return card(files, title="Tables")


def _files(specs: Mapping[str, Spec], choices: Choices, buttons: Callable[[str], Any]) -> html.Ul:
    view = replace(choices.view, hover=False)
    names = [name for name, spec in specs.items() if _applies(spec, view)]
    names.sort(key=lambda name: SECTIONS.index(specs[name].section))
    lines = [
        html.Li(
            [
                specs[name].title,
                html.Span(specs[name].section, className="file-section"),
                *buttons(name),
            ]
        )
        for name in names
    ]
    return html.Ul(lines, className="files")


def _applies(spec: Spec, view: View) -> bool:
    try:
        spec.build(view)
    except NotApplicable:
        return False
    return True
