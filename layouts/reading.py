"""The controls on how a file is read, for the form and for Classify."""

from collections.abc import Callable, Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html

from layouts.wording import LABELS
from mixfad.reading.catalogue import Catalogue
from mixfad.reading.text.dialect import DELIMITERS
from mixfad.text import counted

Ids = Callable[[str], dict[str, Any]]

_OPTIONS = {
    "delimiter": {name: name.capitalize() for name in DELIMITERS},
    "decimal": {".": "Point: 1.5", ",": "Comma: 1,5"},
    "encoding": {
        "utf-8": "UTF-8",
        "utf-16": "UTF-16",
        "cp1252": "Western (Windows)",
        "cp1250": "Central European",
        "cp1251": "Cyrillic",
        "cp1253": "Greek",
        "mac-roman": "Western (old Mac)",
        "gbk": "Chinese (GBK)",
        "cp932": "Japanese",
        "cp949": "Korean",
    },
}


def reading_fields(id_of: Ids, reading: Mapping[str, Any]) -> html.Div:
    def choice(setting: str) -> dmc.Select:
        value = reading.get(setting)
        options = ({value: value} if value else {}) | _OPTIONS[setting]
        return dmc.Select(
            id=id_of(setting),
            label=LABELS[setting],
            data=[{"value": key, "label": text} for key, text in options.items()],
            value=value,
            placeholder="Automatic",
            clearable=True,
            clearButtonProps={"aria-label": f"Automatic {LABELS[setting].lower()}"},
        )

    header_row = dmc.TextInput(
        id=id_of("header_row"),
        label=f"{LABELS['header_row']} (0 for none)",
        value=as_typed(reading)["header_row"],
        placeholder="Automatic",
        debounce=600,
    )
    fields = [choice("delimiter"), header_row, choice("decimal"), choice("encoding")]
    return html.Div(fields, className="fields")


def as_typed(reading: Mapping[str, Any]) -> dict[str, Any]:
    row = reading.get("header_row")
    return {**reading, "header_row": "" if row is None else str(row)}


def table_select(id_of: Ids, table: str | None, catalogue: Catalogue | None = None) -> dmc.Select:
    hidden: dict[str, Any] = {"data": [table] if table else [], "display": "none"}
    return dmc.Select(
        id=id_of("table"),
        label=LABELS["table"],
        value=table,
        searchable=True,
        allowDeselect=False,
        maw=460,
        **(hidden if catalogue is None else table_choices(catalogue)),
    )


def table_choices(catalogue: Catalogue) -> dict[str, Any]:
    """The properties of `table_select` for a file that has been read."""
    options = [
        {"value": name, "label": f"{name} ({counted(rows, 'row')})", "disabled": not rows}
        for name, rows in sorted(catalogue.tables.items(), key=lambda table: -table[1])
    ]
    shown = next((option["label"] for option in options if option["value"] == catalogue.table), "")
    display = "block" if len(options) > 1 else "none"
    return {"data": options, "placeholder": shown, "display": display}


def has_reading_choices(catalogue: Catalogue) -> bool:
    return catalogue.format in ("text", "spreadsheet") and not catalogue.bundle


def asks_for_a_choice(message: str) -> bool:
    """Whether a refusal of a file says that one of these controls would help."""
    return "choose the" in message.lower() or "choose its" in message.lower()
