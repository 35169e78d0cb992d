"""Many fits with the same K as one record array, and EM on all of them.

A record has `loglik`, `iterations`, `converged`, `hits` (the independent starts that it stands
for) and `groups`: K records with the fields of the kernels' `Groups`. So choosing fits, or
groups within them, is plain indexing.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mixfad.arrays import Bools, Floats, Ints
from mixfad.mixture.kernels.layout import WIDTH, Groups, shapes
from mixfad.mixture.model import Factors, Mixture, count_parameters
from mixfad.mixture.problem import LEAST_ROWS, Problem

Fits = NDArray[Any]
"""One record for each fit."""
GroupRecords = NDArray[Any]
"""fits × K records, one for each group."""

FIRST_DOF = 10.0


@cache
def group_type(p: int) -> np.dtype[Any]:
    return np.dtype([(name, float, shape) for name, shape in shapes(p)._asdict().items()])


@cache
def fit_type(k: int, p: int) -> np.dtype[Any]:
    outcome = [(name, float) for name in ("loglik", "iterations", "converged", "hits")]
    return np.dtype([*outcome, ("groups", group_type(p), (k,))])


def unfitted(groups: GroupRecords) -> Fits:
    fits = np.zeros(len(groups), fit_type(*groups["means"].shape[1:]))
    fits["groups"], fits["loglik"] = groups, -np.inf
    return fits


def factor_counts(factors: Factors, p: int) -> int | tuple[int, ...]:
    """The kernels take `full` as p factors."""
    return p if factors == "full" else factors


def from_mixture(mixture: Mixture, factors: Factors) -> Fits:
    groups = np.zeros((1, mixture.n_groups), group_type(mixture.n_columns))
    groups["weights"], groups["means"] = mixture.weights, mixture.means
    groups["covariances"] = mixture.covariances
    psi = mixture.uniquenesses
    groups["uniquenesses"] = mixture.variances / 2 if psi is None else psi
    groups["dof"] = FIRST_DOF if mixture.dof is None else mixture.dof
    groups["factors"] = factor_counts(factors, mixture.n_columns)
    return unfitted(groups)


def to_mixture(groups: GroupRecords, student: bool) -> Mixture:
    """One fit's groups, with Λ such that Λᵀ Ψ⁻¹ Λ is diagonal and decreasing."""
    weights, means, covariances, psi = (
        groups[name].copy() for name in ("weights", "means", "covariances", "uniquenesses")
    )
    dof = groups["dof"].copy() if student else None
    q = int(groups["factors"].max())
    if q == means.shape[1]:
        return Mixture(weights, means, unrestricted=covariances, dof=dof)
    roots = np.sqrt(psi)[:, :, None]
    theta, axes = np.linalg.eigh(covariances / roots / roots.transpose(0, 2, 1))
    theta, axes = theta[:, ::-1][:, :q], axes[:, :, ::-1][:, :, :q]
    lengths = np.sqrt(np.maximum(theta - 1, 0)) * (np.arange(q) < groups["factors"][:, None])
    return Mixture(weights, means, roots * axes * lengths[:, None, :], psi, dof=dof)


def rows_needed(factors: Any, p: int) -> Any:
    """The effective rows below which a group is degenerate."""
    return np.maximum(LEAST_ROWS, np.where(factors == p, 2 * p, 2 * (factors + 1)))


def sound(problem: Problem, fits: Fits) -> Bools:
    """Which fits are not degenerate."""
    groups = fits["groups"]
    good = groups["support"] >= rows_needed(groups["factors"], problem.n_columns) - 1e-9
    if groups.shape[1] > 1:
        variances = np.einsum("...ii->...i", groups["covariances"])
        good &= ~problem.collapsed(groups["weights"], groups["means"], variances)
    return good.all(axis=1) & np.isfinite(fits["loglik"])


def ranking(problem: Problem, fits: Fits) -> Ints:
    """Indices from best to worst: sound fits first."""
    return np.lexsort((-fits["loglik"], ~sound(problem, fits)))


def bic(problem: Problem, fits: Fits) -> Floats:
    """Of the scaled data."""
    p, counts = problem.n_columns, fits["groups"]["factors"].astype(int).tolist()
    free = [
        count_parameters(len(q), "full" if p in q else tuple(q), p, problem.student) for q in counts
    ]
    return -2 * fits["loglik"] + np.log(problem.n_rows) * np.array(free)


def warm_up(*_: object) -> None:
    """Compile the kernels, or load them from their cache. It also serves as an executor's task."""
    tiny = Problem.of(np.arange(5.0)[:, None], None, 1e-5, False)
    advance(tiny, unfitted(np.ones((1, 1), group_type(1))), 0, 0)


def advance(
    problem: Problem,
    fits: Fits,
    max_iter: int,
    tol: float,
    *,
    rivals: int = 0,
    rng: np.random.Generator | None = None,
    momentum: bool = True,
) -> Fits:
    """Up to `max_iter` more iterations of each fit, until ℓ gains less than `tol`.

    `rivals` is how many random Ψ each group also tries, once.
    """
    from mixfad.mixture.kernels.entry import run_kernel

    count, k = fits["groups"].shape
    batches = -(-count // WIDTH)
    # Spare lanes repeat a start, so they finish with it.
    padded = fits["groups"][np.minimum(np.arange(batches * WIDTH), count - 1)]
    parts = [padded[name].reshape(batches, WIDTH, -1) for name in Groups._fields]
    flat = np.ascontiguousarray(np.concatenate(parts, axis=2).transpose(0, 2, 1))
    shares: Floats = np.empty((batches, rivals, k, problem.n_columns, WIDTH))
    if rng is not None:
        shares[:] = np.exp(-5 * rng.random(shares.shape) ** 2)
    outcome = np.empty((batches, 3, WIDTH))
    run_kernel(problem.rows, flat, shares, int(max_iter), float(tol), float(momentum), outcome)

    result = fits.copy()
    flat = flat.transpose(0, 2, 1).reshape(batches * WIDTH, -1)[:count]
    at = 0
    for name, part in zip(Groups._fields, parts, strict=True):
        target = result["groups"][name]
        target[...] = flat[:, at : at + part.shape[2]].reshape(target.shape)
        at += part.shape[2]
    loglik, iterations, converged = outcome.transpose(1, 0, 2).reshape(3, -1)[:, :count]
    result["loglik"], result["converged"] = loglik, converged
    result["iterations"] = fits["iterations"] + iterations
    return result
