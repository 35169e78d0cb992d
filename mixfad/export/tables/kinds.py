"""Tables of the kinds. Those that describe their rows do so for the level in view too."""

import math
from typing import Any

import numpy as np
import pandas as pd

from mixfad.arrays import Floats
from mixfad.export.text import decimals_for, significant, with_decimals
from mixfad.figures import NotApplicable, View
from mixfad.figures.splits import splits_of, verdict_name
from mixfad.figures.units import Units, own_label
from mixfad.kinds.shares import Share
from mixfad.kinds.splits import REASONS
from mixfad.merging import title
from mixfad.results.known import compare_known

STRAYS = "Strays"
_COLUMNS_SHOWN = 3


def kinds(view: View) -> pd.DataFrame:
    """A line for each kind, and one for any strays."""
    found, total = view.solution.kinds, len(view.prepared.values)
    table: dict[str, list[Any]] = {"Kind": view.of_kinds.captions}
    if found.burst_names:
        table["Burst class"] = found.burst_names
    table["Rows"] = found.sizes.tolist()
    table["Share"] = list(map(share_text, found.shares))
    for j in found.contrasts.ranked[:_COLUMNS_SHOWN]:
        units = Units.of(view.prepared, j)
        cells = [_typical(points, units) for points in found.contrasts.typical[..., j].T]
        table[_own_label(view, j, table)] = cells
    if found.strays:
        last = {"Kind": STRAYS, "Rows": found.strays, "Share": _share(found.strays, total)}
        table = {name: [*cells, last.get(name, "")] for name, cells in table.items()}
    return pd.DataFrame(table)


def contrasts(view: View) -> pd.DataFrame:
    found, titles = view.quantities.contrasts, view.partition.titles
    order = found.ranked
    low, median, high = points = found.typical[..., order]
    table: dict[str, Any] = {"Column": [_own_label(view, j) for j in order]}
    if len(titles) > 1:
        table["Separation"] = found.separations[:, order].mean(axis=0)
    decimals = decimals_for(np.fmin.reduce(np.where(high > low, high - low, np.nan)))
    for place, j in enumerate(order):
        points[..., place] = Units.of(view.prepared, j).turned(points[..., place])
    values = {
        f"{name} ({kind})": own[index]
        for index, kind in enumerate(titles)
        for name, own in (("Median", median), ("16%", low), ("84%", high))
    }
    frame = pd.DataFrame(table | values)
    return with_decimals(frame, {"Separation": 1, **dict.fromkeys(values, decimals)})


def known(view: View) -> pd.DataFrame:
    found = compare_known(view.prepared, view.partition.indices + 1, len(view.captions))
    if found is None:
        raise NotApplicable("This run has no known classes to compare with.", expected=True)
    names = [view.captions[n - 1] if n else view.leftovers for n in found.table.index]
    frame = found.table.reset_index(drop=True)
    frame.insert(0, view.noun, names, allow_duplicates=True)
    return frame


def splits(view: View) -> pd.DataFrame:
    rows = [
        (title(x.left), title(x.right), verdict_name(x), x.confusion, x.valley, x.significance)
        for x in reversed(splits_of(view))
    ]
    header = ["Simple groups", "Against", "Verdict", "Confusion", "Valley", "Significance (σ)"]
    frame = pd.DataFrame(rows, columns=header)
    frame.insert(3, "Because", [REASONS[x.reason] for x in reversed(splits_of(view))])
    return with_decimals(frame, {"Valley": 2, "Significance (σ)": 1})


def strays(view: View) -> pd.DataFrame:
    solution, prepared = view.solution, view.prepared
    if not (rows := np.flatnonzero(solution.kinds.labels == 0)).size:
        raise NotApplicable("No row is a stray.", expected=True)
    rows = rows[np.argsort(-solution.kinds.confidence[rows], kind="stable")]
    table: dict[str, Any] = {"Row": prepared.rows[rows] + 1}
    if prepared.identifiers is not None:
        table["Object"] = view.row_names(rows)
    table["Probability of no kind"] = solution.kinds.confidence[rows]
    return pd.DataFrame(table)


def _own_label(view: View, j: int, taken: Any = ()) -> str:
    label = own_label(view.prepared, j)
    return f"{label} (column)" if label in taken else label


def share_text(share: Share) -> str:
    """Such as "14% (13 to 16)"."""
    places = int(share.high - share.low < 0.02 or share.share < 0.0995)
    own, low, high = (f"{100 * x:.{places}f}" for x in share)
    return f"{own}% ({low} to {high})" if share.share < 0.9995 else "100%"


def _share(size: int, total: int) -> str:
    return f"{size / total:.0%}" if size >= 0.0995 * total else f"{size / total:.1%}"


def _typical(points: Floats, units: Units) -> str:
    """Such as "0.52 (0.18 to 1.6)", with more digits where the spread is narrow."""
    (low, median, high), spread = units.turned(points).tolist(), points[2] - points[0]
    if math.isnan(median):
        return ""
    size = max(abs(low), abs(high))
    if high == low:
        return significant(median, 6)
    digits = 2 + int(math.log10(max(1, 2 * size / spread)))
    # Values on both sides of 0 share their decimals; others may span decades.
    places = digits - 1 - math.floor(math.log10(size))
    values = [
        round(x, places) if low <= 0 <= high or high < low else x for x in (median, low, high)
    ]
    return "{} ({} to {})".format(*(significant(x, digits) for x in values))
