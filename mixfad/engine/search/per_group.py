"""A factor count for each group, by coordinate search on BIC."""

from dataclasses import dataclass

import numpy as np

from mixfad.engine.batch import Fits, advance, bic, sound
from mixfad.engine.effort import polish_limits
from mixfad.engine.problem import Problem

_TRIAL_ITERATIONS = 40


@dataclass(frozen=True, eq=False)
class Descent:
    start: Fits
    """One fit, with a common q."""
    most_factors: int
    seed: int


def run_descent(problem: Problem, descent: Descent) -> Fits:
    """Change one group's count at a time, taking the best change, until none lowers BIC."""
    rng = np.random.default_rng(descent.seed)
    max_iter, tol = polish_limits(problem)
    best = advance(problem, descent.start, max_iter, tol)
    while True:
        changes = [
            (k, q)
            for k, count in enumerate(best["groups"]["factors"][0])
            for q in range(descent.most_factors + 1)
            if q != count
        ]
        trials = np.repeat(best, len(changes))
        for trial, (k, q) in enumerate(changes):
            trials["groups"]["factors"][trial, k] = q
        trials = advance(problem, trials, _TRIAL_ITERATIONS, tol, rivals=3, rng=rng)
        scores = np.where(sound(problem, trials), bic(problem, trials), np.inf)
        leader = advance(problem, trials[[scores.argmin()]], max_iter, tol)
        if not (sound(problem, leader) & (bic(problem, leader) < bic(problem, best) - 1e-3))[0]:
            return best
        best = leader
