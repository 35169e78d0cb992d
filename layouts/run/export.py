"""Everything that can be taken away, for the model and level that show."""

from collections.abc import Callable, Mapping
from typing import Any

from dash import dcc, html

from layouts.common import caption, card, icon
from layouts.run import ids, slots
from layouts.run.choices import Choices
from mixfad.export.tables import TABLES
from mixfad.figures import FIGURES, NotApplicable
from mixfad.figures.spec import SECTIONS, Spec


def results(choices: Choices) -> html.Div:
    def offer(title: str, text: Any, files: dict[str, str]) -> html.Section:
        links = [
            html.A([icon("download"), label], href=choices.download(name), className="button")
            for label, name in files.items()
        ]
        parts = html.P(text, className="muted"), html.Div(links, className="toolbar")
        return card(*parts, title=title, className="export-card")

    repeat = html.Code("mixfad fit FILE --recipe recipe.json --out DIR")
    return slots.row(
        offer(
            "Report",
            "One file that opens offline, with the answer, the figures and tables, and a methods"
            " paragraph for your paper.",
            {"Report (HTML)": "report.html"},
        ),
        offer(
            "Catalogue with groups",
            "Every row and column of the input, with each object's kind, group and probabilities."
            " The labels are those columns alone.",
            {
                "CSV": "catalogue.csv",
                "FITS": "catalogue.fits",
                "VOTable": "catalogue.votable",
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
    return card(
        _files(FIGURES, choices, lambda name: slots.image_buttons(name, "print")),
        caption(
            "On white, with the axes, colours and rotation chosen in the other tabs. To keep a"
            " camera angle or a zoom, use the buttons on the figure itself."
        ),
        title="Figures",
    )


def tables(choices: Choices) -> html.Section:
    files = _files(TABLES, choices, lambda name: slots.table_links(name, choices))
    return card(files, title="Tables")


def press() -> html.Div:
    """Where a figure to save arrives. The unseen plot makes Dash load Plotly."""
    plotly = html.Div(dcc.Graph(config=slots.CONFIG), hidden=True)
    return html.Div([dcc.Store(id=ids.PRINTED), plotly], hidden=True)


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
