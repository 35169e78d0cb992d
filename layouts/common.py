"""The parts that pages are made of. Their looks are in assets/base.css."""

from typing import Any, Literal

import dash_mantine_components as dmc
from dash import dcc, html

Tone = Literal["info", "good", "warning", "error"]

_TONE_ICONS = {"info": "info", "good": "check", "warning": "warning", "error": "error"}


def icon(name: str) -> html.Span:
    """One of assets/icons.css, in the colour and size of the text around it."""
    return html.Span(className=f"icon icon-{name}")


def aria(**attributes: str) -> dict[str, Any]:
    """Keyword arguments for a component: `**aria(label="Close")`."""
    return {f"aria-{name}": value for name, value in attributes.items()}


def heading(title: Any, subtitle: Any = None, actions: Any = None) -> html.Div:
    """The top of a page."""
    text = html.Div([html.H1(title), html.Div(subtitle, className="muted") if subtitle else None])
    return html.Div([text, html.Div(actions, className="actions")], className="page-heading")


def card(
    *children: Any, title: Any = None, actions: Any = None, className: str = "", **props: Any
) -> html.Section:
    head = html.Div([html.H2(title), html.Div(actions, className="actions")], className="card-head")
    return html.Section(
        [head, *children] if title else list(children), className=f"card {className}", **props
    )


def caption(text: Any) -> html.P:
    """The sentence under a figure or table on how to read it."""
    return html.P(text, className="caption")


def notice(message: Any, tone: Tone = "info", title: str | None = None) -> html.Div:
    body = html.Div([html.Strong(title) if title else None, html.Div(message)])
    return html.Div(
        [icon(_TONE_ICONS[tone]), body],
        className=f"notice notice-{tone}",
        role="alert" if tone == "error" else "note",
    )


def empty(title: str, message: Any = None, *actions: Any, symbol: str = "scatter") -> html.Div:
    """Stands where there is nothing to show: says why, and what to do next."""
    return html.Div(
        [
            icon(symbol),
            html.Strong(title),
            html.P(message) if message else None,
            html.Div(list(actions), className="actions") if actions else None,
        ],
        className="empty",
    )


def stat(value: Any, label: Any) -> html.Div:
    """A large number over its meaning. Put several in a `stats` div."""
    return html.Div([html.Strong(value), html.Span(label)], className="stat")


def link_button(text: str, href: str, symbol: str | None = None, primary: bool = False) -> dcc.Link:
    """A link to another page of the app that looks like a button."""
    kind = "button button-primary" if primary else "button"
    return dcc.Link([icon(symbol) if symbol else None, text], href=href, className=kind)


def button(text: str, id: Any, symbol: str | None = None, **props: Any) -> dmc.Button:
    props.setdefault("variant", "default")
    return dmc.Button(text, id=id, leftSection=icon(symbol) if symbol else None, **props)
