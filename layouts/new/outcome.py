"""The live account: the rows kept, why the rest went, and what to look at before fitting."""

from collections import Counter
from typing import Any

from dash import html

from layouts.common import Tone, caption, empty, notice, stat
from layouts.new import ids
from layouts.new.parts import fold
from mixfad.preparing.prepared import Concern, Prepared, Step

_REASONS_SHOWN = 20


def nothing_yet() -> html.Div:
    return empty("No table yet", "Upload a file, or choose a bundled catalogue.", symbol="table")


def refusal(message: str) -> html.Div:
    return notice(message, "error", "This cannot be fitted yet")


def account(
    prepared: Prepared, concerns: list[Concern], questions: list[Concern], n_models: int
) -> list[Any]:
    n_rows, n_columns = prepared.values.shape
    sizes = {"row": n_rows, "column": n_columns, "model": n_models}
    recipe = prepared.recipe
    grows = recipe.groups == "auto" or (recipe.sharing, recipe.background) != ("none", "none")
    stats = [stat(f"{n:,}", noun + "s" * (n != 1)) for noun, n in sizes.items()]
    if grows:
        stats[-1] = stat(f"{n_models:,}+", "models")
    total = prepared.funnel[0].kept
    return [
        html.Div(stats, className="stats"),
        html.Ol([_step(step, total) for step in prepared.funnel], className="funnel"),
        _reasons(prepared) if n_rows < total else None,
        *(_concern(index, concern, "warning") for index, concern in enumerate(concerns)),
        *(_concern(index, asked, "info") for index, asked in enumerate(questions, len(concerns))),
    ]


def _step(step: Step, total: int) -> html.Li:
    shares = [html.Span(style={"width": f"{n / total:.2%}"}) for n in (step.kept, step.removed)]
    return html.Li(
        [
            html.Span(step.label),
            html.Span(f"−{step.removed:,}" if step.removed else "", className="muted"),
            html.Strong(f"{step.kept:,}"),
            html.Div(shares, className="funnel-bar"),
        ]
    )


def _reasons(prepared: Prepared) -> html.Details:
    counts = Counter(filter(None, prepared.excluded))
    lines = [
        html.Li([html.Span(reason), html.Span(f"{count:,}")])
        for reason, count in counts.most_common(_REASONS_SHOWN)
    ]
    return fold(
        "Why rows are left out",
        html.Ul(lines, className="reasons"),
        caption("Each row counts under its first reason. The result lists every row with its own."),
    )


def _concern(index: int, concern: Concern, tone: Tone) -> html.Div:
    if concern.remedy is None:
        return notice(concern.text, tone)
    remedy = html.Button(
        concern.remedy, id=ids.amend(f"remedy {index}"), className="button button-small"
    )
    return notice([html.Div(concern.problem), remedy], tone)
