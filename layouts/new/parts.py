"""What the form's cards share."""

from typing import Any

from dash import html

from layouts.common import aria
from layouts.new import ids


def fold(title: str, *children: Any, note: Any = None, **props: Any) -> html.Details:
    """assets/new.js opens it again by its title when the form is rebuilt."""
    named: dict[str, Any] = {"data-fold": title}
    summary = html.Summary([html.Span(title), note])
    return html.Details([summary, html.Div(list(children), className="fold")], **named, **props)


def amend_button(text: str, action: str, name: str | None = None) -> html.Button:
    """`name` is for screen readers, where several buttons have one text."""
    named = aria(label=name) if name else {}
    return html.Button(text, id=ids.amend(action), className="button button-small", **named)


def line_with_button(text: Any, button: html.Button) -> html.Div:
    return html.Div([text, button], className="line-with-button")
