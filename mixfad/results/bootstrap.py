"""Run the resamples of a bootstrap, and sum them up."""

from collections.abc import Sequence

import numpy as np

from mixfad.engine.tasks import run_tasks
from mixfad.errors import InputError
from mixfad.execution import Context, Progress
from mixfad.merging import Members
from mixfad.model.cell import Cell
from mixfad.results.resample import Original, Outcomes, Resample, refit_resample
from mixfad.results.solution import Solution
from mixfad.results.stability import GroupStability, Stability
from mixfad.text import counted

_INTERVAL = [0.025, 0.975]
_OUT_OF_REACH = 8
"""A model this many standard deviations behind the winner wins no resample."""


def bootstrap(solution: Solution, ranked: Sequence[Cell], context: Context) -> Stability:
    """`ranked` holds the cells that could win, by rising BIC; `solution` is the first's."""
    merge, kinds, recipe = solution.merge, solution.kinds, solution.recipe
    data, rows = solution.prepared.evidence, solution.prepared.evidence_rows
    fit = solution.cell.spec, solution.mixture, solution.simple_labels[rows]
    original = Original(
        data, recipe, *fit, merge.nodes, merge.joins, kinds.groups, kinds.labels[rows]
    )
    resamples = [Resample(recipe.seed, index) for index in range(recipe.bootstrap)]
    outcomes = _refit_all(original, resamples, context)
    if np.isnan(outcomes["weight"]).all():
        raise InputError(
            "The rows are too few for a bootstrap: no resample has enough distinct ones for the "
            "best model. Fit without one."
        )
    counts, times = np.unique(outcomes["kind_count"].astype(int), return_counts=True)
    return Stability(
        resamples=len(resamples),
        groups=_summed_up(outcomes, merge.nodes),
        support=outcomes["recurs"].mean(axis=0).tolist(),
        wins=_win_shares(original, ranked, resamples, context),
        kinds=_summed_up(outcomes, [tuple(members) for members in kinds.groups], "kind_"),
        # A resample that could not be fitted has no kinds.
        kind_counts={
            int(k): int(n) / len(resamples) for k, n in zip(counts, times, strict=True) if k
        },
    )


def _summed_up(outcomes: Outcomes, sets: list[Members], prefix: str = "") -> list[GroupStability]:
    weights, means = (
        np.nanquantile(outcomes[prefix + name], _INTERVAL, axis=0) for name in ("weight", "means")
    )
    jaccard = outcomes[prefix + "jaccard"].mean(axis=0).tolist()
    return [
        GroupStability(members, jaccard[i], tuple(weights[:, i].tolist()), means[:, i])
        for i, members in enumerate(sets)
    ]


def _refit_all(original: Original, resamples: list[Resample], context: Context) -> Outcomes:
    stage = f"Refitting {counted(len(resamples), 'resample')}"
    context.report(Progress(stage, 0.0))
    done = {}
    for index, outcome in run_tasks(context, refit_resample, original, resamples):
        done[index] = outcome
        context.report(Progress(stage, len(done) / len(resamples)))
    return np.concatenate([done[index] for index in range(len(resamples))])


def _win_shares(
    original: Original, ranked: Sequence[Cell], resamples: list[Resample], context: Context
) -> dict[int, float]:
    """How often each K has the least BIC, with every model's parameters held at its fit.

    A refit would put extra groups on the rows that a resample repeats, and so favour large K even
    where there is one group. Resampling the rows' log-likelihoods (RELL) has no such bias.
    """
    data = original.data
    n, p = data.counted_shape
    best = original.mixture.log_density(original.data)
    counts: list[int] = []
    gaps = []
    for done, cell in enumerate(ranked):
        assert cell.mixture is not None
        context.report(Progress("Comparing the numbers of groups", done / len(ranked)))
        # Each row's part of this cell's BIC less the winner's.
        gap = 2 * (best - cell.mixture.log_density(original.data))
        gap += (cell.spec.bic(0, n, p) - ranked[0].spec.bic(0, n, p)) / n
        lag = data.total(gap)
        if not counts or lag <= _OUT_OF_REACH * np.sqrt(data.total((gap - lag / n) ** 2)):
            counts.append(cell.groups)
            gaps.append(gap)
    stacked = np.array(gaps)
    winners = [counts[(stacked @ x.counts(data)).argmin()] for x in resamples]
    return {k: winners.count(k) / len(winners) for k in sorted({cell.groups for cell in ranked})}
