"""Tables of the classes that a run was taught."""

from typing import Any

import numpy as np
import pandas as pd

from mixfad.arrays import Ints
from mixfad.columns import dtypes
from mixfad.export.text import with_decimals
from mixfad.figures import NotApplicable, View
from mixfad.figures.classes import learned_of, scores_of
from mixfad.learning.ranking import RankedColumn, rank_columns
from mixfad.learning.scores import wilson_interval

_HELPFUL = 10
_MOST_RANKED = 30


def scores(view: View) -> pd.DataFrame:
    learned, found = learned_of(view), scores_of(view)
    right = np.diag(found.table)
    table: dict[str, Any] = {"Class": learned.classes, "Labelled": learned.taught.counts}
    table["Predicted, unlabelled"] = [len(learned.candidates(i)) for i in range(len(right))]
    for name, totals in ("Completeness", found.table.sum(1)), ("Purity", found.table.sum(0)):
        ends = zip(right, totals, *wilson_interval(right, totals), strict=True)
        table[name] = [
            f"{own / total:.0%} ({100 * low:.0f} to {100 * high:.0f})" if total else ""
            for own, total, low, high in ends
        ]
    return pd.DataFrame(table)


def confusion(view: View) -> pd.DataFrame:
    classes = learned_of(view).classes
    frame = pd.DataFrame(scores_of(view).table, columns=[f"Predicted {x}" for x in classes])
    frame.insert(0, "Taught", classes, allow_duplicates=True)
    return frame


def candidates(view: View) -> pd.DataFrame:
    """The classes take turns, the rarest first, so that each one's best are at the top."""
    learned, parts = learned_of(view), []
    for index, name in enumerate(learned.classes):
        rows = learned.candidates(index)
        chances = learned.probabilities[rows, index]
        part = {"Rank": np.arange(1, len(rows) + 1), "Predicted class": name}
        part |= _objects(view, rows) | {"Probability": chances}
        if learned.scores:
            # Above the surest held-out object, the purity is that of the surest.
            purity = pd.Series(learned.scores.curves(index, chances)[1])
            part["Purity down to here"] = purity.bfill().to_numpy()
        parts.append(pd.DataFrame(part))
    frame = pd.concat(sorted(parts, key=len)).sort_values("Rank", kind="stable")
    if frame.empty:
        raise NotApplicable("No unlabelled object is like any class.")
    return with_decimals(frame.reset_index(drop=True), {"Purity down to here": 2})


def mislabelled(view: View) -> pd.DataFrame:
    learned, found = learned_of(view), scores_of(view)
    if not (places := learned.mislabelled).size:
        raise NotApplicable("No label looks wrong.")
    classes, chances = np.array(learned.classes, object), found.held_out[places]
    table = _objects(view, np.flatnonzero(learned.taught.known)[places])
    table |= {"Taught": classes[found.truth[places]], "Predicted": classes[chances.argmax(axis=1)]}
    return pd.DataFrame(table | {"Probability": chances.max(axis=1)})


def unlike(view: View) -> pd.DataFrame:
    learned, solution = learned_of(view), view.solution
    if not (rows := np.flatnonzero(learned.unlike)).size:
        raise NotApplicable("Every object is like some class.")
    rows = rows[np.argsort(-solution.distances[rows], kind="stable")]
    kinds = view.of_kinds.captions_at(solution.kinds.indices[rows])
    return pd.DataFrame(
        _objects(view, rows) | {"Kind": kinds, "Distance": solution.distances[rows]}
    )


def helpful(view: View) -> pd.DataFrame:
    learned = learned_of(view)
    if not (rows := learned.most_helpful(_HELPFUL)).size:
        raise NotApplicable("No unlabelled object is in doubt.")
    chances, classes = learned.probabilities[rows], np.array(learned.classes, object)
    table = {"Predicted": classes[chances.argmax(axis=1)], "Probability": chances.max(axis=1)}
    return pd.DataFrame(_objects(view, rows) | table)


def ranked_columns(view: View) -> list[tuple[str, RankedColumn]]:
    """Every measurement of the table, fitted or not, that most labelled rows have."""
    learned, prepared = learned_of(view), view.prepared
    scores_of(view)

    def compute() -> list[tuple[str, RankedColumn]]:
        rename, rows = prepared.recipe.rename or {}, prepared.rows[learned.taught.known]
        roles = view.analysis.catalogue.roles
        measured = [rename.get(n, n) for n, role in roles.items() if role.role == "measurement"]
        cells = {
            name: dtypes.as_floats(prepared.table[name])[rows]
            for name in (*prepared.columns, *measured)
            if name != learned.column
        }
        names = [name for name, x in cells.items() if np.isfinite(x).mean() >= 0.8]
        values = np.column_stack([cells[name] for name in names or cells])
        found = rank_columns(
            values, learned.taught.codes[learned.taught.known], prepared.recipe.seed
        )
        return [((names or list(cells))[x.index], x) for x in found]

    return view.solution.memo.get("ranked columns", compute)


def columns(view: View) -> pd.DataFrame:
    fitted = view.prepared.columns
    rows = [
        (name, "yes" * (name in fitted), x.alone, np.nan if x.together is None else x.together)
        for name, x in ranked_columns(view)[:_MOST_RANKED]
    ]
    frame = pd.DataFrame(rows, columns=["Column", "Fitted", "Alone", "With those above"])
    return with_decimals(frame, {"Alone": 2, "With those above": 2})


def _objects(view: View, rows: Ints) -> dict[str, Any]:
    names = {} if view.prepared.identifiers is None else {"Object": view.row_names(rows)}
    return {"Row": view.prepared.rows[rows] + 1} | names
