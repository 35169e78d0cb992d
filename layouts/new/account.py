"""The live account: the rows kept, why the rest went, what was chosen and what is on offer."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from dash import html

from layouts.common import Tone, caption, empty, icon, notice, stat
from layouts.new.draft import Accepted
from layouts.new.parts import amend_button, fold, line_with_button
from layouts.wording import in_page_words
from mixfad.preparing.prepared import Concern, Prepared, Step

_REASONS_SHOWN = 20
_LINES_SHOWN = 3


class Line(NamedTuple):
    concern: Concern
    tone: Tone | None
    """None for a choice that was made automatically."""


def nothing_yet() -> html.Div:
    return empty("No table yet", "Drop a file, or choose an example.", symbol="table")


def refusal(message: str) -> html.Div:
    return notice(in_page_words(message), "error", "This cannot be fitted yet")


def sizes(prepared: Prepared) -> list[Any]:
    n_rows, n_columns = prepared.values.shape
    counts = {"row": n_rows, "column": n_columns}
    stats = [stat(f"{n:,}", noun + "s" * (n != 1)) for noun, n in counts.items()]
    return [html.Div(stats, className="stats"), _left_out(prepared)]


def lines(found: Sequence[Line]) -> list[Any]:
    """A line's button accepts the offer that has the line's place in `found`."""
    notices = [_notice(i, line.concern, line.tone) for i, line in enumerate(found) if line.tone]
    choices = [_choice(i, line.concern) for i, line in enumerate(found) if not line.tone]
    return [
        *_first_few(notices, "More to check"),
        html.H3("Chosen for you") if choices else None,
        *_first_few(choices, "More choices"),
    ]


def accepted(offers: Sequence[Accepted]) -> list[html.Div]:
    return [
        line_with_button(
            html.Span([icon("check"), " ", offer.label], className="accepted"),
            amend_button("Undo", f"undo {i}", f"Undo “{offer.label}”"),
        )
        for i, offer in enumerate(offers)
    ]


def _first_few(parts: list[html.Div], title: str) -> list[Any]:
    if len(parts) <= _LINES_SHOWN + 1:
        return parts
    rest = parts[_LINES_SHOWN:]
    return [*parts[:_LINES_SHOWN], fold(title, *rest, note=f" ({len(rest)})")]


def _left_out(prepared: Prepared) -> html.Details | None:
    total, counts = prepared.funnel[0].kept, Counter(filter(None, prepared.excluded))
    if not counts:
        return None
    reasons = [
        html.Li([html.Span(reason), html.Span(f"{count:,}")])
        for reason, count in counts.most_common(_REASONS_SHOWN)
    ]
    n = counts.total()
    return fold(
        "Why rows are left out",
        html.Ol([_step(step, total) for step in prepared.funnel], className="funnel"),
        html.Ul(reasons, className="reasons"),
        caption("Each row counts under its first reason. The result lists every row with its own."),
        note=f" ({n:,} of {total:,})",
    )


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


def _notice(index: int, concern: Concern, tone: Tone) -> html.Div:
    if concern.remedy is None:
        return notice(in_page_words(concern.text), tone)
    button = amend_button(concern.remedy, f"accept {index}")
    return notice([html.Div(in_page_words(concern.problem)), button], tone)


def _choice(index: int, concern: Concern) -> html.Div:
    button = concern.remedy and amend_button(concern.remedy, f"accept {index}")
    return html.Div([html.Span(in_page_words(concern.problem)), " ", button], className="choice")
