"""EM on the factors, for many columns. It allows gaps, and costs pq for each row and group.

The E-step is Woodbury's. The M-step regresses each column on the factors, over the rows that have
it, and is expanded by the factors' mean and covariance (Liu, Rubin and Wu 1998).
"""

from typing import NamedTuple

import numpy as np

from mixfad.arrays import Floats, Ints
from mixfad.engine.problem import Problem
from mixfad.model.mixture import Mixture

_SPARE_AXES, _POWER_STEPS = 4, 3


class WideFit(NamedTuple):
    mixture: Mixture
    loglik: float
    iterations: int
    converged: bool
    responsibilities: Floats


class _Posterior(NamedTuple):
    loglik: float
    responsibilities: Floats
    """n × K"""
    factors: Floats
    """n × K × q, their means given the row and the group."""
    spreads: Floats
    """n × K × q × q, their covariances; 1 × K × q × q without gaps."""


def factor_em(problem: Problem, start: Mixture, max_iter: int, tol: float) -> WideFit:
    mixture, known = start, _expect(problem, start)
    iterations, converged = 0, False
    while iterations < max_iter and not converged:
        mixture, before = _maximise(problem, known), known.loglik
        known = _expect(problem, mixture)
        iterations, converged = iterations + 1, known.loglik - before < tol
    return WideFit(_canonical(mixture), known.loglik, iterations, converged, known.responsibilities)


def from_partition(problem: Problem, labels: Ints, k: int, q: int) -> Mixture:
    """Each part's means, and its leading principal components as factors."""
    rng, parts = np.random.default_rng(0), []
    for group in range(k):
        members = labels == group if (labels == group).any() else np.ones(len(labels), bool)
        rows, seen = problem.filled[members], ~np.isnan(problem.data.values[members])
        counts = np.maximum(seen.sum(axis=0), 1)
        mean = rows.sum(axis=0) / counts
        rows -= mean
        rows *= seen / np.sqrt(counts)
        variances = np.maximum(np.einsum("ij,ij->j", rows, rows), problem.floor)
        rows /= np.sqrt(variances)
        loadings = _leading(rows, q, rng)
        psi = variances * np.maximum(1 - (loadings**2).sum(axis=1), 0.01)
        parts.append((mean, loadings * np.sqrt(variances)[:, None], np.maximum(psi, problem.floor)))
    sizes = np.maximum(np.bincount(labels, minlength=k), 0.5)
    return Mixture(sizes / sizes.sum(), *map(np.array, zip(*parts, strict=True)))


def with_factors(mixture: Mixture, q: int) -> Mixture:
    """The first q factors. The variance of the others goes to the uniquenesses."""
    loadings, psi = mixture.factor_form()
    psi = psi + (loadings[:, :, q:] ** 2).sum(axis=2)
    return Mixture(mixture.weights, mixture.means, loadings[:, :, :q], psi)


def _leading(rows: Floats, q: int, rng: np.random.Generator) -> Floats:
    """p × q, roughly the leading eigenvectors of rowsᵀ rows, each times the root of its value."""
    span = rng.standard_normal((len(rows), min(len(rows), q + _SPARE_AXES)))
    for _ in range(_POWER_STEPS if q else 0):
        span = np.linalg.qr(rows @ (span.T @ rows).T)[0]
    projected = span.T @ rows
    turn = np.linalg.eigh(projected @ projected.T)[1][:, ::-1][:, :q]
    return np.pad(projected.T @ turn, ((0, 0), (0, q - turn.shape[1])))


def _expect(problem: Problem, mixture: Mixture) -> _Posterior:
    loadings, psi = mixture.factor_form()
    (k, p, q), n, seen = loadings.shape, problem.n_rows, problem.seen
    # With Λ̃ = [Λ, μ], all that is needed are Λ̃ᵀΨ⁻¹x and Λ̃ᵀΨ⁻¹Λ̃ over the row's columns.
    design = np.concatenate([loadings, mixture.means[:, :, None]], axis=2)
    weighed, logs = design / psi[:, :, None], np.log(2 * np.pi * psi)
    linear = (problem.filled @ weighed.transpose(1, 0, 2).reshape(p, -1)).reshape(n, k, q + 1)
    if seen is None:
        grams, log_dets = (weighed.transpose(0, 2, 1) @ design)[None], logs.sum(axis=1)
    else:
        products = np.einsum("kja,kjb->jkab", weighed, design).reshape(p, -1)
        grams, log_dets = (seen @ products).reshape(n, k, q + 1, q + 1), seen @ logs.T
    inner, pull = grams[..., :q, :q] + np.eye(q), linear[..., :q] - grams[..., :q, q]
    spreads = np.linalg.inv(inner)
    factors = np.einsum("nkab,nkb->nka", spreads, pull)
    distances = problem.squares @ (1 / psi).T - 2 * linear[..., q] + grams[..., q, q]
    distances -= np.einsum("nka,nka->nk", factors, pull)
    joint = np.log(mixture.weights) - (distances + log_dets + np.linalg.slogdet(inner)[1]) / 2
    peak = joint.max(axis=1, keepdims=True)
    shares = np.exp(np.maximum(joint - peak, -200))
    totals = shares.sum(axis=1, keepdims=True)
    return _Posterior(float((peak + np.log(totals)).sum()), shares / totals, factors, spreads)


def _maximise(problem: Problem, known: _Posterior) -> Mixture:
    (n, k, q), p, seen = known.factors.shape, problem.n_columns, problem.seen
    sizes = known.responsibilities.sum(axis=0)
    shares = known.responsibilities / sizes
    design = np.concatenate([known.factors, np.ones((n, k, 1))], axis=2)
    weighed = design * shares[:, :, None]
    spreads = np.pad(known.spreads, ((0, 0), (0, 0), (0, 1), (0, 1)))
    cross = (weighed.reshape(n, -1).T @ problem.filled).reshape(k, q + 1, p)
    if seen is None:
        moments = weighed.transpose(1, 2, 0) @ design.transpose(1, 0, 2) + spreads[0]
        solved, counts = np.linalg.inv(moments) @ cross, np.ones((k, 1))
    else:
        each = weighed[..., None] * design[:, :, None] + spreads * shares[..., None, None]
        moments = each.sum(axis=0)
        normal = (seen.T @ each.reshape(n, -1)).reshape(p, k, q + 1, q + 1)
        solved = np.linalg.solve(normal, cross.transpose(2, 0, 1)[..., None])[..., 0]
        solved, counts = solved.transpose(1, 2, 0), normal[..., q, q].T
    psi = (shares.T @ problem.squares - (solved * cross).sum(axis=1)) / counts
    loadings, centre = solved[:, :q].transpose(0, 2, 1), moments[:, :q, q:]
    root = np.linalg.cholesky(moments[:, :q, :q] - centre * centre.transpose(0, 2, 1))
    means = solved[:, q] + (loadings @ centre)[..., 0]
    return Mixture(sizes / n, means, loadings @ root, np.maximum(psi, problem.floor))


def _canonical(mixture: Mixture) -> Mixture:
    """With Λᵀ Ψ⁻¹ Λ diagonal and decreasing."""
    loadings, psi = mixture.factor_form()
    turn = np.linalg.eigh(loadings.transpose(0, 2, 1) @ (loadings / psi[:, :, None]))[1]
    return Mixture(mixture.weights, mixture.means, loadings @ turn[:, :, ::-1], psi)
