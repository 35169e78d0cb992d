"""Tables of the groups of one level."""

from typing import Any

import numpy as np
import pandas as pd

from mixfad.arrays import Floats
from mixfad.export.text import decimals_for, with_decimals
from mixfad.figures import NotApplicable, View
from mixfad.figures.units import shown_label, shown_moments
from mixfad.merging import title


def groups(view: View) -> pd.DataFrame:
    partition, solution = view.partition, view.solution
    table: dict[str, Any] = {view.noun: partition.titles}
    if any(view.given_names):
        table["Name"] = view.given_names
    if view.shows_kinds:
        table["Simple groups"] = [title(members) or "part of one" for members in partition.groups]
    if partition.burst_names:
        table["Burst class"] = partition.burst_names
    table |= {"Rows": partition.sizes, "Weight": partition.weights}
    if resampled := view.resampled:
        table["Weight 2.5%"], table["Weight 97.5%"] = np.array([g.weight for g in resampled]).T
        table["Jaccard stability"] = [group.jaccard for group in resampled]
    table["Mean probability"] = _group_means(view, partition.confidence)
    if (dof := solution.mixture.dof) is not None:
        table["t degrees of freedom"] = [
            ", ".join(f"{dof[number - 1]:.1f}" for number in members)
            for members in partition.groups
        ]
    return with_decimals(pd.DataFrame(table), {"Jaccard stability": 2})


def means(view: View) -> pd.DataFrame:
    partition, prepared, stability = view.partition, view.prepared, view.resampled
    middles, deviations = shown_moments(prepared, partition.means, partition.deviations)
    table: dict[str, Any] = {}
    for index, name in enumerate(partition.titles):
        table[f"Mean ({name})"], table[f"SD ({name})"] = middles[index], deviations[index]
        if stability:
            ends = stability[index].means
            low, high = shown_moments(prepared, ends, np.zeros_like(ends))[0]
            table[f"Mean 2.5% ({name})"], table[f"Mean 97.5% ({name})"] = low, high
    mixture = view.solution.mixture
    spreads = shown_moments(prepared, mixture.means, np.sqrt(mixture.variances))[1]
    labels = [shown_label(prepared, j) for j in range(len(prepared.columns))]
    frame = pd.DataFrame({"Column": labels} | table)
    return with_decimals(frame, dict.fromkeys(table, decimals_for(np.median(spreads, axis=0))))


def burst_classes(view: View) -> pd.DataFrame:
    if not (names := view.partition.burst_names):
        raise NotApplicable("This needs a catalogue of gamma-ray bursts.", expected=True)
    labels, features = view.prepared.feature_labels, view.prepared.features
    table = {labels[key]: _group_means(view, values) for key, values in features.items()}
    frame = pd.DataFrame({view.noun: view.captions, "Burst class": names} | table)
    return with_decimals(frame, dict.fromkeys(table, 2))


def outliers(view: View) -> pd.DataFrame:
    solution, prepared = view.solution, view.prepared
    if not (rows := solution.outliers).size:
        raise NotApplicable(
            "No row is far from every group.", expected=solution.mixture.dof is None
        )
    table: dict[str, Any] = {"Row": prepared.rows[rows] + 1}
    if prepared.identifiers is not None:
        table["Object"] = view.row_names(rows)
    table[view.noun] = view.captions_at(view.partition.indices[rows])
    table["Distance"] = solution.distances[rows]
    mixture, nearest = solution.mixture, solution.level().labels[rows]
    offsets = (solution.values[rows] - mixture.means[nearest]) / np.sqrt(mixture.variances[nearest])
    furthest = np.abs(offsets).argmax(axis=1)
    table["Furthest column"] = np.array(prepared.labels)[furthest]
    table["Offset (σ)"] = offsets[np.arange(len(rows)), furthest]
    return with_decimals(pd.DataFrame(table), {"Distance": 1, "Offset (σ)": 1})


def _group_means(view: View, values: Floats) -> Floats:
    """Of the known values; NaN for a group with none."""
    known, labels, count = np.isfinite(values), view.partition.indices + 1, len(view.captions) + 1
    with np.errstate(invalid="ignore"):
        sums = np.bincount(labels, np.where(known, values, 0), count)
        return (sums / np.bincount(labels, known, count))[1:]
