"""How much searching each level of effort buys."""

from dataclasses import dataclass

from mixfad.engine.jit.target import WIDTH
from mixfad.engine.problem import Problem


@dataclass(frozen=True)
class Effort:
    leaders: tuple[int, ...]
    """For each round, how many of the leading cells race, where the rest are only sketched."""
    added_leaders: tuple[int, ...]
    """The same for the cells that are added to the first grid."""
    starts: int
    """For a cell with three groups or more, in each round, on a small catalogue."""
    idle_rounds: int
    """A cell that cannot win rests after this many rounds with no gain in it or beside it."""
    sample: int
    """On catalogues with over twice as many rows, the rounds run on this many."""
    partitions: int
    """For wide data: the starting partitions that each cell tries."""
    sketches: bool = True


EFFORTS = {
    "quick": Effort((6,), (6, 3), starts=16, idle_rounds=1, sample=2000, partitions=2),
    "standard": Effort(
        (12, 10, 8, 6, 4, 4, 4),
        (12, 8, 6, 6, 6),
        starts=48,
        idle_rounds=3,
        sample=4000,
        partitions=4,
    ),
    "thorough": Effort(
        (0,) * 20, (0,) * 12, starts=80, idle_rounds=8, sample=12000, partitions=12, sketches=False
    ),
}

MANY_ROWS = 2000
_SMALL = 2e5
"""Multiplications in one group's iteration, up to which a search gets all its starts."""
_ERRORS_COST = 12


def iteration_cost(problem: Problem) -> float:
    """One group's iteration, over that of the largest catalogue that counts as small."""
    p = problem.n_columns
    for_rows = problem.n_rows * ((p + 1) * (p + 2) + 30.0)
    if problem.data.errors is not None:
        for_rows *= _ERRORS_COST * p / 9
    elif problem.data.limits is not None:
        rows = problem.rows
        censored = int((rows.bounds[1:] - rows.bounds[:-1]) @ rows.censored) / problem.n_rows
        for_rows *= 1 + censored * _ERRORS_COST * p / 9
    return (for_rows + (40 + 5 * len(problem.rows.seen)) * p**3) / _SMALL


def count_starts(problem: Problem, effort: Effort, groups: int) -> int:
    """Fewer for one or two groups, and where iterations are dear; in whole batches."""
    cost = max(1, iteration_cost(problem))
    if effort.sketches and problem.n_rows > MANY_ROWS:
        # With many rows the good optima are fewer, and past seven groups they differ in detail.
        cost = max(cost, problem.n_rows / 700) * max(1, groups / 7) ** 2
    wanted = effort.starts * min(groups - 1, 2) / 2 / cost**0.5
    return WIDTH * max(1, round(wanted / WIDTH))


def polish_limits(problem: Problem) -> tuple[int, float]:
    """The most iterations, and the gain in ℓ that counts as converged, for a cell's final fit."""
    max_iter = int(min(2000, max(100, 20_000 / iteration_cost(problem))))
    return max_iter, 1e-9 * problem.n_rows * max(1, problem.n_rows / 50_000)
