"""New objects, put in the groups of a fit that has not seen them."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from layouts.common import caption, card, empty, icon, notice, stat
from layouts.reading import reading_fields, table_choices, table_select
from layouts.run import ids, matching
from layouts.run.choices import Choices
from layouts.run.models import swatch
from layouts.tables import frame_table
from layouts.upload import dropzone
from layouts.wording import READING, in_page_words
from mixfad.errors import InputError, TransientError
from mixfad.figures import View
from mixfad.preparing.matching import needs
from mixfad.processes.chores import chore
from mixfad.reading.describing import describe_reading
from mixfad.results.solution import Solution
from mixfad.server.stored import Shown, StoredRun

_NAMED_COLUMNS = 20


def tab(choices: Choices) -> list[Any]:
    columns = list(choices.view.prepared.columns)
    needed = ", ".join(columns[:_NAMED_COLUMNS]) + (" …" if columns[_NAMED_COLUMNS:] else "")
    how = (
        "Give the values as the run's own file had them: its logarithms, derived columns and cuts"
        f" are applied for you. The fit used {needed}. Other names can be matched."
    )
    drop = dropzone(ids.NEW_OBJECTS, "Drop a table of new objects here, or choose a file")
    reading = choices.options.get("reading", {})
    fold = html.Details([html.Summary(READING), reading_fields(ids.reading, reading)])
    sheets = table_select(ids.reading, reading.get("table"))
    return [
        card(
            drop,
            caption(how),
            sheets,
            html.Div(fold, className="matching"),
            title="Classify new objects",
        ),
        html.Div(id=ids.CLASSIFIED, className="slot"),
    ]


def result(
    choices: Choices, upload_id: str | None, mapping: dict[str, str], reading: dict[str, Any]
) -> dict[str, Any]:
    """The `card`, and the properties of the control that chooses among the file's `tables`."""
    if upload_id is None:
        why = "Each object gets a kind and a probability. The fit itself does not change."
        return {"card": card(empty("No objects yet", why, symbol="table"))}
    workspace = choices.workspace
    asked = {name: json.dumps(x) for name, x in (("map", mapping), ("reading", reading)) if x}
    href = choices.download(f"classified/{upload_id}.csv", **asked)
    try:
        run, upload = StoredRun.of(workspace, choices.subject["run"]), workspace.upload(upload_id)
        return _classified(run, choices.shown(map=mapping, reading=reading), upload.path, href)
    except InputError as error:
        return {"card": _refusal(error)}


def _refusal(error: InputError) -> html.Div:
    title = None if isinstance(error, TransientError) else "This file cannot be classified"
    return notice(in_page_words(str(error)), "error", title)


@chore("Classifying the new objects")
def _classified(run: StoredRun, shown: Shown, upload: Path, href: str) -> dict[str, Any]:
    catalogue = run.new_objects(upload, shown)
    return {"card": _card(run, shown, upload, href), "tables": table_choices(catalogue)}


def _card(run: StoredRun, shown: Shown, upload: Path, href: str) -> html.Section:
    view, catalogue = run.view(shown), run.new_objects(upload, shown)
    needed = needs(catalogue, view.prepared, {})
    offer = matching.offer(needed, catalogue, shown.map)
    if any(not (x.found or x.is_error) and x.name not in shown.map for x in needed):
        return card(offer, title=upload.name)
    try:
        new = run.classify(upload, view, shown)
    except InputError as error:
        return card(_refusal(error), offer, title=upload.name)
    return card(
        caption(describe_reading(catalogue)),
        offer,
        html.Div(_counts(view, new), className="stats"),
        *_cautions(view, new),
        frame_table(_objects(view, new), "Classified objects"),
        caption(
            "Far objects come first. Distance is in standard deviations from the nearest group."
        ),
        title=upload.name,
        actions=html.A([icon("download"), "Download CSV"], href=href, className="button"),
    )


def _counts(view: View, new: Solution) -> list[html.Div]:
    sizes = new.grouping(view.level).sizes
    strays = (
        [stat(f"{new.kinds.strays:,}", "strays")] if view.shows_kinds and new.kinds.strays else []
    )
    return [
        stat(f"{len(new.prepared.rows):,}", "classified"),
        *(
            stat(f"{size:,}", [swatch(colour), name])
            for size, colour, name in zip(sizes, view.colours, view.captions, strict=True)
        ),
        *strays,
        stat(f"{new.far.sum():,}", "far from every group"),
    ]


def _cautions(view: View, new: Solution) -> list[html.Div]:
    texts = list(new.prepared.warnings)
    if reasons := Counter(reason for reason in new.prepared.excluded if reason):
        listed = "; ".join(f"{reason} ({count:,})" for reason, count in reasons.most_common())
        texts.append(f"Rows left out: {listed}. The download lists each with its reason.")
    if (new.far & (new.grouping(view.level).indices >= 0)).any():
        texts.append(
            "An object that is far from every group still gets the nearest one, often with a"
            " probability near 1. Do not trust that group."
        )
    return [notice(in_page_words(text), "warning") for text in texts]


def _objects(view: View, new: Solution) -> pd.DataFrame:
    partition = new.grouping(view.level)
    order = np.concatenate([new.outliers, np.flatnonzero(~new.far)])
    rows, names = new.prepared.rows[order], new.prepared.identifiers
    return pd.DataFrame(
        {
            "Row": rows + 1,
            **({} if names is None else {"Name": np.asarray(names)[rows]}),
            view.noun: view.captions_at(partition.indices[order]),
            "Probability": partition.confidence[order],
            "Distance": new.distances[order],
            "Far from every group": np.where(new.far[order], "yes", ""),
        }
    )
