"""The model behind the answer, in plain words."""

from dash import html

from layouts.common import card, stat
from layouts.run.choices import Choices
from layouts.run.models import go_button
from mixfad.figures import View
from mixfad.figures.style import signed
from mixfad.results.findings import findings_of


def finding(choices: Choices) -> html.Section:
    view = choices.view
    return card(
        html.P(findings_of(view.analysis, view.solution).summary, className="finding"),
        html.Div(_figures(view), className="stats"),
        html.Div(_next_steps(view), className="toolbar"),
        title="The model behind the answer",
        className="found",
    )


def _figures(view: View) -> list[html.Div]:
    cell, merge = view.solution.cell, view.solution.merge
    fitted, read = len(view.prepared.rows), len(view.prepared.excluded)
    figures = [
        stat(signed(cell.bic or 0, 1), "BIC, smaller is better"),
        stat(f"{fitted:,}", f"of {read:,} rows fitted"),
    ]
    if len(merge.stages) > 1:
        counts = " → ".join(str(len(stage.groups)) for stage in merge.stages)
        figures.append(stat(counts, "groups, by the paper's rule"))
    return figures


def _next_steps(view: View) -> list[html.Button]:
    counts = {len(view.solution.merge.final.groups): "merged", view.solution.cell.groups: "simple"}
    return [
        go_button(f"Show the {count} {how} groups", level=count)
        for count, how in counts.items()
        if count not in (1, view.count)
    ]
