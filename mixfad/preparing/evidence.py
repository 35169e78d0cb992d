"""From the values as they were recorded to the evidence that models are fitted to."""

from dataclasses import replace

import numpy as np

from mixfad.arrays import Bools, Floats, Ints
from mixfad.preparing import repeats, rounding
from mixfad.preparing.checks import MIN_ROWS
from mixfad.preparing.piles import piles_in
from mixfad.preparing.prepared import Concern, Prepared
from mixfad.preparing.quantities import Quantities
from mixfad.text import counted, listed, number


def weigh(prepared: Prepared, data: Quantities) -> Prepared:
    """Count repeats once, set piles aside and spread rounded values, as the recipe allows."""
    recipe, choices = prepared.recipe, list(prepared.choices)
    rows: Ints = np.arange(len(prepared.values))
    # Weights already say how many objects each row stands for.
    if recipe.repeats == "auto" and prepared.weights is None:
        rows = _one_row_for_each_object(prepared, data, choices)
    if recipe.piles == "auto":
        prepared = replace(prepared, piles=_piles(prepared, data, rows, choices))
        rows = rows[~prepared.observations.gaps[rows].all(axis=1)]
    spread = _spread(prepared, data, rows, choices) if recipe.rounding == "auto" else None
    counted_rows = rows if len(rows) < len(prepared.values) else None
    return replace(prepared, counted_rows=counted_rows, spread=spread, choices=choices)


def _one_row_for_each_object(prepared: Prepared, data: Quantities, choices: list[Concern]) -> Ints:
    def say(fact: str, rule: str, method: str) -> None:
        how, undo = "To count every row, add --repeats keep.", {"repeats": "keep"}
        problem = f"{fact}. {rule}, and every row gets a label."
        choices.append(Concern(problem, how, "Count every row", undo, method))

    values, rows = prepared.values, np.arange(len(prepared.values))
    if prepared.limits is not None:
        # Limits are often one number for many objects, and such rows are no copies.
        rows = np.flatnonzero(~prepared.limits.any(axis=1))
    rows = rows[(~np.isnan(values[rows])).sum(axis=1) > values.shape[1] / 2]
    is_spare = np.zeros(len(values), bool)
    if (
        len(rows)
        and (is_copy := repeats.copies(values[rows] if len(rows) < len(values) else values)).any()
    ):
        is_spare[rows] = is_copy
        extra = counted(int(is_copy.sum()), "row")
        fact = f"{extra} {'copies' if is_copy.sum() == 1 else 'copy'} another exactly"
        say(fact, "Copies count once", f"We did not count {extra} that copied another exactly.")
    rows = np.flatnonzero(~is_spare)
    kept = values[rows] if is_spare.any() else values
    found = repeats.remeasured(data, prepared.recipe, prepared.rows[rows], kept)
    if found and np.count_nonzero(~found[1]) >= MIN_ROWS:
        name, total, rows = found[0], counted(len(rows), "row"), rows[~found[1]]
        fact = f"{total} are of {counted(len(rows), 'object')}, by {name}"
        method = f"The {total} were of {len(rows):,} objects; we fitted the central row of each."
        say(fact, "Each object counts once", method)
    return rows


def _piles(
    prepared: Prepared, data: Quantities, rows: Ints, choices: list[Concern]
) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    described = []
    on_a_curve = set(prepared.series.indices.tolist()) if prepared.series else set()
    is_measured = _measured(prepared, rows)
    for j, name in enumerate(prepared.columns):
        if j in on_a_curve or prepared.transforms[j].name == "wrap":
            continue
        own = rows[is_measured[:, j]]
        recorded = data.measured(name)[prepared.rows[own]]
        for value in piles_in(recorded):
            is_piled = recorded == value
            found.setdefault(name, []).append(float(prepared.values[own[is_piled.argmax()], j]))
            described.append(f"{name} at {number(value)} ({counted(int(is_piled.sum()), 'row')})")
    if found:
        where = listed(described, 4)
        choices.append(
            Concern(
                f"Values pile up in {where}. Those rows are placed by their other columns.",
                "To let a pile form a group, add --piles keep.",
                "Fit the piles as values",
                {"piles": "keep"},
                f"We treated the piles of values in {where} as missing.",
            )
        )
    return found


def _spread(
    prepared: Prepared, data: Quantities, rows: Ints, choices: list[Concern]
) -> Floats | None:
    is_measured, values = _measured(prepared, rows), prepared.values
    coarse = [
        j for j in range(values.shape[1]) if rounding.is_coarse(values[rows[is_measured[:, j]], j])
    ]
    if not coarse:
        return None
    values = prepared.observations.values[rows]
    # The draws follow the values, so that the order of the rows and columns does not matter.
    scores = np.nan_to_num((values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0))
    order = np.argsort(np.sin(scores + 1).sum(axis=1).round(9), kind="stable")
    rng, steps = np.random.default_rng(prepared.recipe.seed), {}
    for j in sorted(coarse, key=lambda j: np.sin(scores[:, j] + 1).sum().round(6)):
        own, transform = order[is_measured[order, j]], prepared.transforms[j]
        recorded = data.measured(prepared.columns[j])[prepared.rows[rows[own]]]
        offsets, steps[j] = rounding.draw_offsets(recorded, rng)
        moved = values[own, j] + offsets
        if not transform.is_linear:
            moved = transform.forward(recorded + offsets)
        low, high = (-np.inf, np.inf) if prepared.selection is None else prepared.selection[:, j]
        values[own, j] = np.where((moved > low) & (moved < high), moved, values[own, j])
    where = listed((f"{prepared.columns[j]} ({_step_text(steps[j])})" for j in coarse), 4)
    choices.append(
        Concern(
            f"Rounded values stand for their intervals in {where}.",
            "To take them as exact, add --rounding ignore.",
            "Take them as exact",
            {"rounding": "ignore"},
            f"For fitting, we spread each rounded value of {where} over its interval by a seeded "
            "draw. Rows were labelled by their recorded values.",
        )
    )
    return values


def _measured(prepared: Prepared, rows: Ints) -> Bools:
    return prepared.observations.measured[rows]


def _step_text(steps: Floats) -> str:
    low, high = (f"{x:.3g}" for x in np.quantile(steps, [0.1, 0.9], method="nearest"))
    return f"steps of {low}" if low == high else f"steps of {low} to {high}"
