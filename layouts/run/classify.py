"""New objects, put in the groups of a fit that has not seen them."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from dash import dcc, html

from layouts.common import caption, card, empty, icon, notice, stat
from layouts.run import ids, matching
from layouts.run.choices import Choices
from layouts.run.models import swatch
from layouts.tables import frame_table
from layouts.upload import dropzone
from mixfad.errors import InputError
from mixfad.figures import View
from mixfad.preparing.matching import needs
from mixfad.processes.chores import chore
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
    return [
        card(drop, caption(how), title="Classify new objects"),
        dcc.Store(id=ids.MATCHED),
        html.Div(id=ids.CLASSIFIED, className="slot"),
    ]


def result(choices: Choices, upload_id: str | None, mapping: dict[str, str]) -> Any:
    if upload_id is None:
        why = "Each object gets a kind and a probability. The fit itself does not change."
        return card(empty("No objects yet", why, symbol="table"))
    workspace, subject = choices.workspace, choices.subject
    names = {subject["model"]: choices.names}
    shown = Shown(model=subject["model"], level=subject["level"], names=names, map=mapping)
    href = choices.download(
        f"classified/{upload_id}.csv", map=json.dumps(mapping) if mapping else None
    )
    try:
        upload = workspace.upload(upload_id).path
        return _classified(StoredRun.of(workspace, subject["run"]), shown, upload, href)
    except InputError as error:
        return notice(str(error), "error", "This file cannot be classified")


@chore("Classifying the new objects")
def _classified(run: StoredRun, shown: Shown, upload: Path, href: str) -> html.Section:
    view = run.view(shown)
    catalogue = run.new_objects(upload)
    needed = needs(catalogue, view.prepared, {})
    offer = matching.offer(needed, catalogue, shown.map)
    if any(not need.found and need.name not in shown.map for need in needed):
        return card(offer, title=upload.name)
    try:
        new = run.classify(upload, view, shown.map)
    except InputError as error:
        refusal = notice(str(error), "error", "This file cannot be classified")
        return card(refusal, offer, title=upload.name)
    return card(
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
    return [notice(text, "warning") for text in texts]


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
