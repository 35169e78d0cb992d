"""EM for groups in a common space. It allows gaps and each value's error, at any width.

The factors u are the only missing data. With W a row's precisions, 1 / (ψ + σ²) or 0 in a gap,
the row enters through G = AᵀWA and b = AᵀW(x − μ) alone, by Woodbury's identity. The M-step
regresses each column on the factors with weights W, and then takes a step in ψ.
"""

import operator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mixfad.arrays import Floats
from mixfad.engine.problem import Problem
from mixfad.model.common import CommonSpace

_BLOCK_VALUES = 2**18


class CommonFit(NamedTuple):
    space: CommonSpace
    loglik: float
    support: Floats
    """K, the distinct rows that each group holds."""
    iterations: int = 0
    converged: bool = False


class _Sums(NamedTuple):
    """Over the rows. A factor vector ends in a 1, so it has q + 1 entries."""

    loglik: float
    support: Floats
    groups: Floats
    """K × (q + 1) × (q + 1), of r·uuᵀ."""
    moments: Floats
    """m × p × (q + 1) × (q + 1), of w·uuᵀ; p is 1 if all columns have the same rows.

    With errors m is 2, and w is W and W². Otherwise m is 1, and w is 1 outside the gaps.
    """
    cross: Floats
    """m × p × (q + 1), of w·x·u."""
    squares: Floats
    """p, of w·x² for the last w."""
    noise: Floats
    """p, of W²σ²."""


def common_em(
    problem: Problem, start: CommonSpace, shared: bool, max_iter: int, tol: float
) -> CommonFit:
    """Until ℓ gains less than `tol`. `shared` gives all groups one covariance. ℓ never falls."""
    space, sums = start, _expect(problem, start)
    for iteration in range(1, max_iter + 1):
        for cautious in (False, True):
            trial = _maximise(problem, space, sums, shared, cautious)
            reached = _expect(problem, trial)
            if reached.loglik >= sums.loglik or problem.data.errors is None:
                break
        gain = reached.loglik - sums.loglik
        if gain > 0:
            space, sums = trial, reached
        if not gain >= tol:
            return CommonFit(space, sums.loglik, sums.support, iteration, True)
    return CommonFit(space, sums.loglik, sums.support, max_iter)


def scores(problem: Problem, space: CommonSpace) -> Floats:
    """n × q, each row's expected factors, if it is of the first group."""
    parts = (_given_rows(problem, space, rows).factors[0] for rows in _blocks(problem, space))
    return np.concatenate(list(parts))


def _blocks(problem: Problem, space: CommonSpace) -> list[slice]:
    n, p = problem.data.shape
    step = max(1, _BLOCK_VALUES // max(p, space.roots.size)) if problem.uneven else n
    return [slice(i, i + step) for i in range(0, n, step)]


def _expect(problem: Problem, space: CommonSpace) -> _Sums:
    parts = (_block_sums(problem, space, rows) for rows in _blocks(problem, space))
    total = next(parts)
    for part in parts:
        total = _Sums(*map(operator.add, total, part))
    return total


class _Given(NamedTuple):
    joint: Floats
    """K × n, log η·density."""
    factors: Floats
    spreads: Floats
    precisions: Floats
    """n × p, W; p if all rows are alike."""


def _given_rows(problem: Problem, space: CommonSpace, rows: slice) -> _Given:
    values, data = problem.filled[rows], problem.data[rows]
    q, psi, precisions = space.n_factors, space.uniquenesses, 1 / space.uniquenesses
    design = np.column_stack([space.loadings, space.centre])
    upper = np.triu_indices(q + 1)
    noise = None if data.errors is None else np.nan_to_num(data.errors) ** 2
    if problem.uneven:
        seen = ~data.gaps
        precisions = seen / (psi if noise is None else psi + noise)
        weighed = precisions * values
        grams = _symmetric(precisions @ (design[:, upper[0]] * design[:, upper[1]]), q + 1)
        linear, squares = weighed @ design, np.einsum("ij,ij->i", weighed, values)
        logs = seen @ np.log(psi) if noise is None else -np.log(precisions + ~seen).sum(axis=1)
        constant = squares + logs + seen.sum(axis=1) * np.log(2 * np.pi)
    else:
        grams, linear = (design.T / psi @ design)[None], values @ (design / psi[:, None])
        constant = problem.squares @ (1 / psi) + np.log(2 * np.pi * psi).sum()
    constant += grams[:, q, q] - 2 * linear[:, q]
    pulls = linear[:, :q] - grams[:, :q, q]
    joint, factors, spreads = _given_groups(space, grams[:, :q, :q], pulls)
    return _Given(joint - constant / 2, factors, spreads, precisions)


def _block_sums(problem: Problem, space: CommonSpace, rows: slice) -> _Sums:
    values, data, q = problem.filled[rows], problem.data[rows], space.n_factors
    joint, factors, spreads, precisions = _given_rows(problem, space, rows)
    upper, no_noise = np.triu_indices(q + 1), np.zeros(problem.n_columns)
    peak = joint.max(axis=0)
    shares = np.exp(np.maximum(joint - peak, -200))
    totals = shares.sum(axis=0)
    shares /= totals
    loglik = float(data.total(peak + np.log(totals)))
    support = shares @ problem.shares[rows]
    if data.weights is not None:
        shares = shares * data.weights
    factors = np.concatenate([factors, np.ones((*shares.shape, 1))], axis=2)
    weighed_factors = factors * shares[:, :, None]
    means = weighed_factors.sum(axis=0)
    groups = weighed_factors.transpose(0, 2, 1) @ factors
    if not problem.uneven:
        groups[:, :q, :q] += spreads[:, 0] * shares.sum(axis=1)[:, None, None]
        moments, cross = groups.sum(axis=0)[None, None], (values.T @ means)[None]
        return _Sums(loglik, support, groups, moments, cross, data.total(problem.squares), no_noise)
    spreads = spreads * shares[:, :, None, None]
    groups[:, :q, :q] += spreads.sum(axis=1)
    each = weighed_factors.transpose(1, 2, 0) @ factors.transpose(1, 0, 2)
    each[:, :q, :q] += spreads.sum(axis=0)
    weights = [1.0 * ~data.gaps] if data.errors is None else [precisions, precisions**2]
    products = [w * values for w in weights]
    moments = np.array([_symmetric(w.T @ each[:, *upper], q + 1) for w in weights])
    cross, counts = np.array([x.T @ means for x in products]), means[:, q]
    noises = no_noise if data.errors is None else counts @ (weights[1] * np.nan_to_num(data.noise))
    return _Sums(loglik, support, groups, moments, cross, counts @ (products[-1] * values), noises)


def _given_groups(space: CommonSpace, grams: Floats, pulls: Floats) -> tuple[Floats, ...]:
    """Given each group: the part of log η·density that depends on it, and u's mean and covariance.

    They are K × n, K × n × q and K × n × q × q. For rows that are all alike, the last n is 1.
    """
    roots = space.roots[:, None]
    if (roots == roots[0]).all():
        roots = roots[:1]
    inner = np.eye(space.n_factors) + roots.swapaxes(2, 3) @ grams @ roots
    spreads = roots @ np.linalg.inv(inner) @ roots.swapaxes(2, 3)
    at_means = (grams @ space.means.T).transpose(2, 0, 1)
    left = pulls - at_means
    shifts = left @ spreads[:, 0] if len(grams) == 1 else (spreads @ left[..., None])[..., 0]
    gains = ((pulls + left) @ space.means[:, :, None])[..., 0] + (left * shifts).sum(axis=2)
    joint = np.log(space.weights)[:, None] + (gains - np.linalg.slogdet(inner)[1]) / 2
    return joint, space.means[:, None] + shifts, spreads


def _maximise(
    problem: Problem, space: CommonSpace, sums: _Sums, shared: bool, cautious: bool
) -> CommonSpace:
    q, sizes = space.n_factors, sums.groups[:, -1, -1]
    means = sums.groups[:, :q, q] / sizes[:, None]
    scatters = sums.groups[:, :q, :q] - sizes[:, None, None] * means[:, :, None] * means[:, None]
    covariances = scatters / sizes[:, None, None]
    if shared:
        covariances[:] = scatters.sum(axis=0) / sizes.sum()
    lengths, axes = np.linalg.eigh(covariances)

    normal = sums.moments[0] + 1e-12 * sums.moments[0, :, q:, q:] * np.eye(q + 1)
    design = (np.linalg.inv(normal) @ sums.cross[0][..., None])[..., 0]
    fitted = (sums.moments[-1] @ design[..., None])[..., 0]
    residuals = sums.squares + ((fitted - 2 * sums.cross[-1]) * design).sum(axis=1)
    if cautious:  # minimises a bound that touches the objective, so it cannot overshoot
        psi = space.uniquenesses * np.sqrt(abs(residuals) / sums.moments[0, :, q, q])
    else:  # Fisher's scoring, which is exact without errors
        psi = (residuals - sums.noise) / sums.moments[-1, :, q, q]
    return replace(
        space,
        centre=design[:, q],
        loadings=design[:, :q],
        uniquenesses=np.maximum(psi, problem.floor),
        weights=sizes / sizes.sum(),
        means=means,
        roots=axes * np.sqrt(np.maximum(lengths, 0))[:, None],
    )


def _symmetric(packed: Floats, size: int) -> Floats:
    """Matrices from their upper triangles."""
    place = np.zeros((size, size), int)
    place[np.triu_indices(size)] = np.arange(packed.shape[1])
    return packed[:, np.maximum(place, place.T)]
