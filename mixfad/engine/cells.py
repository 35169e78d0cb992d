"""From a fit of the scaled data to the cell that users see, with ℓ by the direct formula."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mixfad.arrays import Floats
from mixfad.engine.batch import Fits, spec_of, to_mixture
from mixfad.engine.problem import Problem
from mixfad.model.cell import Cell
from mixfad.model.mixture import Mixture
from mixfad.model.spec import ModelSpec, rows_needed

_BLOCK = 20_000


@dataclass(frozen=True, eq=False)
class Found:
    """A fit of the scaled data."""

    spec: ModelSpec
    mixture: Mixture
    converged: bool
    iterations: int
    hits: int = 1
    keep_order: bool = False
    sketched: bool = False
    measured: tuple[float, Floats] | None = None
    """ℓ and each group's distinct rows as the kernel found them, in place of the direct formula."""

    @classmethod
    def of(cls, problem: Problem, fits: Fits, hits: int = 1, sketched: bool = False) -> "Found":
        """From the first of `fits`."""
        fit = fits[0]
        outcome = bool(fit["converged"]), int(fit["iterations"]), hits
        found = cls(spec_of(fit), to_mixture(problem, fit), *outcome, sketched=sketched)
        if sketched:  # the direct formula would cost it about as much as its fit did
            return replace(found, measured=(float(fit["loglik"]), fit["groups"]["support"]))
        return found


def blank_cell(problem: Problem, spec: ModelSpec) -> Cell:
    """The cell before it is fitted. It is degenerate already if the rows are too few for it."""
    p = problem.n_columns
    cell = Cell(spec, spec.n_parameters(p))
    counts, distinct = spec.factor_counts(p), round(problem.shares.sum())
    # A shared covariance needs its rows once, and one more for each further mean.
    needed = max(
        rows_needed(counts, p, spec.sharing).sum(), rows_needed(counts[0], p) + spec.groups - 1
    )
    if distinct >= needed:
        return cell
    note = f"Not fitted: it needs {needed} distinct rows, and there are {distinct}."
    return replace(cell, degenerate=True, note=note)


def make_cell(problem: Problem, found: Found) -> Cell:
    mixture, spec = found.mixture, found.spec
    loglik, support = found.measured or _measure(problem, mixture)
    if not found.keep_order:
        order = np.argsort(mixture.means[:, 0], kind="stable")
        mixture, support = mixture.take(order), support[order]
        if isinstance(spec.factors, tuple):
            spec = replace(spec, factors=tuple(spec.factors[k] for k in order))
    cell, loglik = blank_cell(problem, spec), loglik + problem.log_jacobian
    if not np.isfinite(loglik):
        note = "The fit broke down. Some value is probably far larger than the rest."
        return replace(cell, degenerate=True, note=note)
    note = _flaw(problem, mixture, spec, support)
    heywood = None
    if mixture.loadings is not None and mixture.uniquenesses is not None:
        heywood = mixture.uniquenesses <= problem.floor * (1 + 1e-6)
        # A factor's sign is arbitrary, so fix it: its loadings sum to a positive number.
        signs = np.where(mixture.loadings.sum(axis=1, keepdims=True) < 0, -1, 1)
        mixture = replace(mixture, loadings=mixture.loadings * signs)
    return replace(
        cell,
        mixture=mixture.rescaled(problem.scale, problem.centre),
        loglik=loglik,
        bic=spec.bic(loglik, *problem.data.counted_shape),
        converged=found.converged,
        degenerate=bool(note),
        note=note,
        hits=found.hits,
        iterations=found.iterations,
        sketched=found.sketched,
        heywood=heywood,
    )


def _measure(problem: Problem, mixture: Mixture) -> tuple[float, Floats]:
    """ℓ of the scaled data, and the distinct rows that each group holds."""
    loglik, support = 0.0, np.zeros(mixture.n_groups)
    for first in range(0, problem.n_rows, _BLOCK):
        part, shares = problem.data[first : first + _BLOCK], problem.shares[first : first + _BLOCK]
        try:
            joint = np.column_stack([mixture.log_joint(part), mixture.log_background(part)])
        except np.linalg.LinAlgError:
            return math.nan, support
        peak = joint.max(axis=1, keepdims=True)
        totals = np.exp(joint - peak, out=joint).sum(axis=1)
        loglik += float(part.total(peak[:, 0]) + part.total(np.log(totals)))
        support += (shares / totals) @ joint[:, :-1]
    return loglik, support


def _flaw(problem: Problem, mixture: Mixture, spec: ModelSpec, support: np.ndarray) -> str:
    """Why the fit is degenerate, or nothing."""
    p = problem.n_columns
    needed = rows_needed(spec.factor_counts(p), p, spec.sharing)
    for k in np.flatnonzero(support < needed - 1e-6):
        return f"Group {k + 1} holds {support[k]:.1f} distinct rows, and needs {needed[k]}."
    if mixture.n_groups > 1:
        collapsed = problem.collapsed(mixture.weights, mixture.means, mixture.variances)
        for k in np.flatnonzero(collapsed):
            return f"Group {k + 1} has collapsed onto one value of a column."
    if spec.is_variant and not spec.is_common:
        for k in np.flatnonzero(problem.too_thin(mixture.covariances)):
            return f"Group {k + 1} is thinner than the rounding of the values."
    return ""
