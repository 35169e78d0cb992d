"""The best fits of each cell on one set of rows."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from mixfad.engine.batch import Fits, finite_loglik, ranking, sound, stacked
from mixfad.engine.problem import Problem
from mixfad.model.spec import ModelSpec

KEPT = 6
"""The distinct fits that each cell keeps."""
SAME_FIT = 0.1
"""Fits closer than this in ℓ count as one."""


class Candidates:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.fits: dict[ModelSpec, Fits] = {}
        """Best first."""
        self.scores: dict[ModelSpec, float] = {}
        """The BIC on these rows, of the cells whose best fit is sound."""
        self.hits: Counter[ModelSpec] = Counter()

    def put(self, spec: ModelSpec, fits: Fits) -> None:
        """In place of what the cell had."""
        fits = fits[ranking(self.problem, fits)]
        self.fits[spec] = fits[np.r_[True, abs(np.diff(finite_loglik(fits))) > SAME_FIT]][:KEPT]
        self.scores.pop(spec, None)
        if sound(self.problem, fits[:1])[0]:
            self.scores[spec] = spec.bic(fits["loglik"][0], *self.problem.data.counted_shape)

    def admit(self, spec: ModelSpec, found: Fits) -> float:
        """Beside what the cell has. Returns the change in BIC: 0 if its best fit is as before."""
        before = self.fits.get(spec, found[:0])
        self.put(spec, stacked([before, found]))
        best = finite_loglik(self.fits[spec])[0]
        change = abs(best - finite_loglik(before)[0]) if len(before) else np.inf
        if change > SAME_FIT:
            self.hits[spec] = 0
        arrived = abs(found["loglik"] - best) <= SAME_FIT
        self.hits[spec] = max(1, self.hits[spec] + int(found["hits"][arrived].sum()))
        return float(2 * change) if change > SAME_FIT else 0.0

    def fits_of(self, specs: Iterable[ModelSpec], most: int = KEPT) -> Fits | None:
        parts = [self.fits[spec][:most] for spec in specs if spec in self.fits]
        return stacked(parts) if parts else None
