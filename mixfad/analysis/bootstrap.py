"""Run the resamples of a bootstrap, and sum them up."""

from collections.abc import Sequence

import numpy as np

from mixfad.analysis.resample import Original, Outcomes, Resample, refit_resample
from mixfad.analysis.solution import Solution
from mixfad.analysis.stability import GroupStability, Stability
from mixfad.arrays import Floats
from mixfad.catalogue.words import counted
from mixfad.execution import Context, Progress
from mixfad.mixture.model import Cell
from mixfad.mixture.tasks import run_tasks

_INTERVAL = [0.025, 0.975]


def bootstrap(solution: Solution, ranked: Sequence[Cell], context: Context) -> Stability:
    """`ranked` holds the cells that could win, by rising BIC; `solution` is the first's."""
    best_of_each = {cell.groups: cell for cell in reversed(ranked)}
    cells = [cell for cell in ranked if cell is best_of_each[cell.groups]]
    merge = solution.merge
    data = solution.prepared.values, solution._errors
    original = Original(*data, solution.recipe, cells, solution._labels, merge.nodes, merge.joins)
    outcomes = _run_resamples(original, context)

    weights, means = (np.nanquantile(outcomes[x], _INTERVAL, axis=0) for x in ("weight", "means"))
    groups = [
        GroupStability(
            node,
            float(outcomes["jaccard"][:, i].mean()),
            tuple(weights[:, i].tolist()),
            means[:, i],
        )
        for i, node in enumerate(merge.nodes)
    ]
    shares = win_shares(outcomes["bic"], outcomes["gain"]).tolist()
    wins = dict(sorted(zip([cell.groups for cell in cells], shares, strict=True)))
    return Stability(len(outcomes), groups, outcomes["recurs"].mean(axis=0).tolist(), wins)


def win_shares(bic: Floats, gain: Floats) -> Floats:
    """How often each model has the least BIC. Both are resamples × models, NaN where degenerate.

    A resample repeats rows, and a refit profits from that the more, the more groups it has. So
    each model's mean gain over its original parameters is added back. Its BIC then varies about
    the observed value, and not about one that favours large K.
    """
    failed = np.isnan(bic)
    bias = np.nansum(gain, axis=0) / np.maximum((~failed).sum(axis=0), 1)
    winners = np.where(failed, np.inf, bic + bias).argmin(axis=1)[~failed.all(axis=1)]
    return np.bincount(winners, minlength=bic.shape[1]) / len(bic)


def _run_resamples(original: Original, context: Context) -> Outcomes:
    total = original.recipe.bootstrap
    stage = f"Refitting {counted(total, 'resample')}"
    context.report(Progress(stage, 0.0))
    tasks = [Resample(index) for index in range(total)]
    done = {}
    for index, outcome in run_tasks(context, refit_resample, original, tasks):
        done[index] = outcome
        context.report(Progress(stage, len(done) / total))
    return np.concatenate([done[index] for index in range(total)])
