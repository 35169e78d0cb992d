"""EM for many columns, as in the paper: L-BFGS-B on the profile, with eigenpairs by Lanczos.

Only products with the weighted data are taken, so no p × p matrix is formed. SciPy's solvers
are imported on use, since they would add a tenth to a quick run on narrow data.
"""

import numpy as np

from mixfad.arrays import Floats
from mixfad.engine.problem import Problem
from mixfad.engine.wide.em import WideFit
from mixfad.model.mixture import Mixture

_NEGLIGIBLE = 1e-12
"""A row with less responsibility is left out of a group's products."""


def profile_em(
    problem: Problem,
    responsibilities: Floats,
    uniquenesses: Floats | None,
    q: int,
    max_iter: int,
    tol: float,
) -> WideFit:
    """EM from these responsibilities, on rows without gaps."""
    loglik = -np.inf
    for iteration in range(1, max_iter + 1):
        mixture = _maximise(problem, responsibilities, uniquenesses, q)
        joint = mixture.log_joint(problem.data)
        density = np.logaddexp.reduce(joint, axis=1)
        responsibilities, uniquenesses = np.exp(joint - density[:, None]), mixture.uniquenesses
        gain, loglik = density.sum() - loglik, float(density.sum())
        if abs(gain) < tol:
            return WideFit(mixture, loglik, iteration, True, responsibilities)
    return WideFit(mixture, loglik, max_iter, False, responsibilities)


def leading_eigenpairs(
    rows: Floats, scales: Floats, q: int, guess: Floats
) -> tuple[Floats, Floats]:
    """The q largest eigenpairs of ZᵀZ, largest first, for Z = rows · diag(scales)."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    p = len(scales)
    if q == 0:
        return np.zeros(0), np.zeros((p, 0))

    def product(vector: Floats) -> Floats:
        # The shift by 1 keeps Lanczos going where the rows span fewer than q directions.
        return (rows @ (vector * scales)) @ rows * scales + vector

    operator = LinearOperator((p, p), product, dtype=float)
    size = min(p, max(2 * q + 1, 20))
    theta, axes = eigsh(operator, q, which="LA", v0=guess, ncv=size, tol=1e-8, rng=0)
    return theta[::-1] - 1, axes[:, ::-1]


def _maximise(
    problem: Problem, responsibilities: Floats, uniquenesses: Floats | None, q: int
) -> Mixture:
    responsibilities = np.maximum(responsibilities, 1e-200)
    sizes = responsibilities.sum(axis=0)
    shares = responsibilities / sizes
    means = shares.T @ problem.data.values
    fitted = []
    for k, share in enumerate(shares.T):
        members = share > _NEGLIGIBLE / problem.n_rows
        rows = problem.data.values[members] - means[k]
        rows *= np.sqrt(share[members])[:, None]
        if len(rows) > 2 * problem.n_columns:
            rows = np.linalg.qr(rows, mode="r")  # the same products, from fewer rows
        psi = None if uniquenesses is None else uniquenesses[k]
        fitted.append(_factorise(rows, psi, q, problem.floor))
    loadings, psis = zip(*fitted, strict=True)
    return Mixture(sizes / sizes.sum(), means, np.array(loadings), np.array(psis))


def _factorise(rows: Floats, psi: Floats | None, q: int, floor: float) -> tuple[Floats, Floats]:
    """The Λ and Ψ that minimise f for S = rowsᵀ rows."""
    from scipy.optimize import Bounds, minimize

    variances = np.einsum("ij,ij->j", rows, rows)
    ceiling = np.maximum(variances, floor)
    if q == 0:
        return np.zeros((len(variances), 0)), ceiling
    guess = noise = np.random.default_rng(0).standard_normal(len(variances)) / len(variances)

    def profile(log_psi: Floats) -> tuple[float, Floats, Floats]:
        nonlocal guess
        theta, axes = leading_eigenpairs(rows, np.exp(-log_psi / 2), q, guess)
        guess, theta = axes.sum(axis=1) + noise, np.maximum(theta, 1)
        ratios = variances * np.exp(-log_psi)
        value = log_psi.sum() + ratios.sum() + (np.log(theta) - theta + 1).sum()
        return value, axes**2 @ (theta - 1) + 1 - ratios, axes * np.sqrt(theta - 1)

    if psi is None:
        psi = variances - ceiling * (profile(np.log(ceiling))[2] ** 2).sum(axis=1)
    psi = np.maximum(psi, floor)
    log_psi = minimize(
        lambda x: profile(x)[:2],
        np.log(psi),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(np.log(floor), np.log(np.maximum(ceiling, psi) * 1.001)),
        options={"maxiter": 100, "ftol": 1e-13, "gtol": 1e-5},
    ).x
    psi = np.maximum(np.exp(log_psi), floor)
    return np.sqrt(psi)[:, None] * profile(log_psi)[2], psi
