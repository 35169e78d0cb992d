"""The parts of the report as HTML. Each function takes plain text, and escapes it."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from mixfad.export.text import Cells
from mixfad.figures.spec import Spec


def tag(name: str, text: str, css: str = "") -> str:
    return f"<{name}{f' class={css}' if css else ''}>{escape(text)}</{name}>"


def aside(title: str, lines: Sequence[str]) -> str:
    items = "".join(tag("li", line) for line in lines)
    return f"<aside>{tag('h3', title)}<ul>{items}</ul></aside>" if lines else ""


def absence(spec: Spec[Any], reason: str) -> str:
    return f"<p class=muted>{tag('b', f'{spec.title}.')} {escape(reason)}</p>"


def figure(name: str, spec: Spec[Any], height: int) -> str:
    """The page's script draws into it."""
    buttons = [
        _button(spec, form.upper(), f'data-save="{name}" data-format="{form}"')
        for form in ("svg", "png")
    ]
    plot = f'<div data-figure="{name}" style="height: {height}px"></div>'
    return _card(spec, "", buttons, plot, spec.caption)


def table(name: str, spec: Spec[Any], cells: Cells, total: int) -> str:
    """`cells` may be only the first of `total` rows. Such a table has no LaTeX."""
    classes = ["n" if numeric else "" for numeric in cells.numeric]

    def line(kind: str, texts: Sequence[str]) -> str:
        pairs = zip(texts, classes, strict=True)
        return f"<tr>{''.join(tag(kind, text, css) for text, css in pairs)}</tr>\n"

    body = (
        f'<div class=scroll tabindex=0 role=region aria-label="{escape(spec.title)}"><table>'
        f"<thead>{line('th', cells.header)}</thead>"
        f"<tbody>{''.join(line('td', row) for row in cells.rows)}</tbody></table></div>"
    )
    caption, buttons = spec.caption, [_button(spec, "CSV", f'data-file="{name}.csv"')]
    if len(cells.rows) < total:
        caption += f" These are the first {len(cells.rows):,} of {total:,} rows; the CSV has all."
    else:
        buttons.append(_button(spec, "LaTeX", f'data-file="{name}.tex"'))
    return _card(spec, f' data-table="{name}"', buttons, body, caption)


def grid(cards: Iterable[str]) -> str:
    return f"<div class=grid>{''.join(cards)}</div>"


def _button(spec: Spec[Any], label: str, attributes: str) -> str:
    return f'<button {attributes} aria-label="{escape(spec.title)} as {label}">{label}</button>'


def _card(spec: Spec[Any], attributes: str, buttons: list[str], body: str, caption: str) -> str:
    return (
        f"<figure{' class=wide' if spec.wide else ''}{attributes}>\n"
        f"<div class=bar>{tag('h3', spec.title)}{''.join(buttons)}</div>\n"
        f"{body}\n{tag('figcaption', caption)}</figure>\n"
    )
