"""From a fit of the scaled data to the cell that users see, with ℓ by the direct formula."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mixfad.engine.fits import Fits, spec_of, to_mixture
from mixfad.engine.problem import Problem
from mixfad.model.cell import Cell
from mixfad.model.mixture import Mixture
from mixfad.model.spec import ModelSpec, rows_needed


@dataclass(frozen=True, eq=False)
class Found:
    """A fit of the scaled data."""

    spec: ModelSpec
    mixture: Mixture
    converged: bool
    iterations: int
    hits: int = 1
    keep_order: bool = False

    @classmethod
    def of(cls, problem: Problem, fits: Fits, hits: int = 1) -> "Found":
        """From the first of `fits`."""
        fit = fits[0]
        outcome = bool(fit["converged"]), int(fit["iterations"]), hits
        return cls(spec_of(fit), to_mixture(problem, fit), *outcome)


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
    if not found.keep_order:
        order = np.argsort(mixture.means[:, 0], kind="stable")
        mixture = mixture.take(order)
        if isinstance(spec.factors, tuple):
            spec = replace(spec, factors=tuple(spec.factors[k] for k in order))
    cell = blank_cell(problem, spec)
    try:
        joint = mixture.log_joint(problem.data)
    except np.linalg.LinAlgError:
        joint = np.full((1, 1), np.nan)
    if spec.background:
        joint = np.column_stack([joint, mixture.log_background(problem.data)[: len(joint)]])
    peak = joint.max(axis=1, keepdims=True)
    joint -= peak
    totals = np.exp(joint, out=joint).sum(axis=1)
    loglik = math.nan
    if len(joint) == problem.n_rows:
        total = problem.data.total
        loglik = float(total(peak[:, 0]) + total(np.log(totals))) + problem.log_jacobian
    if not np.isfinite(loglik):
        note = "The fit broke down. Some value is probably far larger than the rest."
        return replace(cell, degenerate=True, note=note)
    note = _flaw(problem, mixture, spec, ((problem.shares / totals) @ joint)[: spec.groups])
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
        heywood=heywood,
    )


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
    if spec.is_variant:
        for k in np.flatnonzero(problem.too_thin(mixture.covariances)):
            return f"Group {k + 1} is thinner than the rounding of the values."
    return ""
