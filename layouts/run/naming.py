"""The dialog in which a run's owner names its groups."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from layouts.common import button, caption
from layouts.run import ids
from layouts.run.models import swatch
from mixfad.figures import View

MAX_NAME = 60


def opener(mine: bool) -> dmc.Button:
    why = None if mine else {"root": {"title": "Only the person who started a run can do this."}}
    return button("Name groups", ids.NAME, "edit", size="xs", disabled=not mine, attributes=why)


def dialog() -> dmc.Modal:
    closing: Any = {"aria-label": "Close"}
    parts = [
        html.Div(id=ids.NAME_FIELDS, className="stack name-fields"),
        caption("Names are kept with this model of the run, and appear in figures and exports."),
        html.Div(
            button("Save names", ids.SAVE_NAMES, variant="filled"),
            className="actions dialog-answers",
        ),
    ]
    return dmc.Modal(parts, id=ids.NAME_DIALOG, title="Name the groups", closeButtonProps=closing)


def fields(view: View) -> list[dmc.TextInput]:
    partition = view.partition
    hints = partition.burst_names or [""] * len(partition.titles)
    return [
        dmc.TextInput(
            id=ids.part(ids.GROUP_NAME, view.name_keys[index]),
            label=f"{view.noun} {partition.titles[index]}",
            value=view.given_names[index],
            debounce=True,
            placeholder=hint and f"for example, {hint}",
            leftSection=swatch(view.colours[index]),
            inputProps={"maxLength": MAX_NAME, "data-autofocus": True},
        )
        for index, hint in enumerate(hints)
    ]
