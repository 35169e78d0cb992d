"""Everything that can be taken away, for the model and level that show."""

from collections.abc import Callable, Mapping
from typing import Any

from dash import html

from layouts.common import aria, caption, card, icon
from layouts.run import slots
from layouts.run.choices import Choices
from mixfad.export.printing.sizes import MEDIA_TYPES
from mixfad.export.tables import TABLES
from mixfad.figures import FIGURES, NotApplicable
from mixfad.figures.spec import SECTIONS, Spec

WIDTHS = {"auto": "To suit each", "column": "A column, 85 mm", "page": "A page, 180 mm"}


def results(choices: Choices) -> html.Div:
    def offer(title: str, text: Any, files: dict[str, str]) -> html.Section:
        def address(name: str) -> str:
            return choices.drawn_download(name) if name == "paper.zip" else choices.download(name)

        links = [
            html.A([icon("download"), label], href=address(name), className="button")
            for label, name in files.items()
        ]
        parts = html.P(text, className="muted"), html.Div(links, className="toolbar")
        return card(*parts, title=title, className="export-card")

    repeat = html.Code("mixfad fit FILE --recipe recipe.json --out DIR")
    return slots.row(
        offer(
            "Report and paper",
            "One file that opens offline, with the answer, figures, tables and methods. The zip"
            " has them for a paper, with references and a LaTeX file that includes them.",
            {"Report (HTML)": "report.html", "Paper (zip)": "paper.zip"},
        ),
        offer(
            "Catalogue with groups",
            "Every row and column of the input, with each object's kind, group and probabilities."
            " The labels are those columns alone.",
            {
                "CSV": "catalogue.csv",
                "FITS": "catalogue.fits",
                "VOTable": "catalogue.votable",
                "MRT": "catalogue.mrt",
                "Parquet": "catalogue.parquet",
                "Labels": "labels.csv",
            },
        ),
        offer(
            "Recipe and model",
            ["Every setting, and the best model's numbers. ", repeat, " repeats the run."],
            {"recipe.json": "recipe.json", "result.json": "result.json"},
        ),
    )


def figures(choices: Choices) -> html.Section:
    width = choices.options.get("width")

    def link(name: str, kind: str) -> html.A:
        file = f"figures/{name}.{kind}"
        return html.A(
            kind.upper(),
            href=choices.drawn_download(file, width=None if width == "auto" else width),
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
    names = [name for name, spec in specs.items() if _applies(spec, choices)]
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


def _applies(spec: Spec, choices: Choices) -> bool:
    try:
        spec.build(choices.view)
    except NotApplicable:
        return False
    return True
