"""EM as a textbook has it: a row at a time, scipy's densities, and L-BFGS-B on the profile."""

import numpy as np
from scipy import stats
from scipy.optimize import brentq, minimize
from scipy.special import digamma, logsumexp

from mixfad.model.mixture import Mixture


def log_joint(mixture, values, errors=None):
    joint = np.empty((len(values), mixture.n_groups))
    plain = errors is None and not np.isnan(values).any()
    for rows in [slice(None)] if plain else range(len(values)):
        seen = ~np.isnan(np.atleast_2d(values[rows])[0])
        for k in range(mixture.n_groups):
            mean, shape = mixture.means[k][seen], mixture.covariances[k][np.ix_(seen, seen)]
            if errors is not None:
                shape = shape + np.diag(errors[rows][seen] ** 2)
            if mixture.dof is None:
                # By Cholesky, as scipy's default refuses an error that dwarfs the other columns.
                root = stats.Covariance.from_cholesky(np.linalg.cholesky(shape))
                law = stats.multivariate_normal(mean, root)
            else:
                law = stats.multivariate_t(mean, shape, mixture.dof[k])
            joint[rows, k] = np.log(mixture.weights[k]) + law.logpdf(values[rows][..., seen])
    return joint


def log_density(mixture, values, errors=None):
    joint = log_joint(mixture, values, errors)
    if mixture.box is not None:
        sides = np.where(np.isnan(values), 1, mixture.box[1] - mixture.box[0])
        joint = np.column_stack([joint, np.log((1 - mixture.weights.sum()) / sides.prod(axis=1))])
    return logsumexp(joint, axis=1)


def loglik(mixture, values, errors=None):
    return log_density(mixture, values, errors).sum()


def moments(mixture, values, errors=None):
    """The next weights, means, weighted covariances and degrees of freedom."""
    joint = log_joint(mixture, values, errors)
    shares = np.exp(joint - log_density(mixture, values, errors)[:, None])
    results = []
    for k, r in enumerate(shares.T):
        mean, covariance = mixture.means[k], mixture.covariances[k]
        expected, spread, scaling, logs = [], [], [], []
        for i, x in enumerate(values):
            seen = ~np.isnan(x)
            total = covariance + np.diag(np.zeros(len(x)) if errors is None else errors[i] ** 2)
            precision = np.linalg.inv(total[np.ix_(seen, seen)])
            gain, residual = covariance[:, seen] @ precision, (x - mean)[seen]
            expected.append(mean + gain @ residual)
            spread.append(covariance - gain @ covariance[seen])
            if mixture.dof is not None:
                shape = (mixture.dof[k] + seen.sum()) / 2
                rate = (mixture.dof[k] + residual @ precision @ residual) / 2
                scaling.append(shape / rate)
                logs.append(digamma(shape) - np.log(rate))
        u = np.array(scaling) if scaling else np.ones(len(values))
        centre = (r * u) @ expected / (r @ u)
        residuals = expected - centre
        scatter = (residuals.T * r * u) @ residuals + np.tensordot(r, spread, 1)
        dof = _dof(r @ (logs - u) / r.sum()) if scaling else np.nan
        results.append((r.mean(), centre, scatter / r.sum(), dof))
    return [np.array(part) for part in zip(*results, strict=True)]


def _dof(tail):
    return brentq(lambda dof: np.log(dof / 2) - digamma(dof / 2) + 1 + tail, 0.1, 1e6, xtol=1e-12)


def profile(log_psi, scatter, q):
    """f, its gradient in log ψ, and Λ(Ψ)."""
    root = np.exp(log_psi / 2)
    theta, axes = np.linalg.eigh(scatter / np.outer(root, root))
    theta, axes = np.maximum(theta[::-1][:q], 1), axes[:, ::-1][:, :q]
    loadings = root[:, None] * axes * np.sqrt(theta - 1)
    value = log_psi.sum() + (np.diag(scatter) / root**2).sum() + (np.log(theta) - theta + 1).sum()
    return value, ((loadings**2).sum(axis=1) + root**2 - np.diag(scatter)) / root**2, loadings


def em(mixture, values, floors, tol=1e-9):
    """To convergence, for complete Gaussian rows."""
    q, before = mixture.loadings.shape[2], -np.inf
    while True:
        joint = log_joint(mixture, values)
        density = logsumexp(joint, axis=1, keepdims=True)
        if density.sum() - before < tol:
            return mixture
        before, shares = density.sum(), np.exp(joint - density)
        psis, loadings = [], []
        for r, psi in zip(shares.T, mixture.uniquenesses, strict=True):
            scatter = np.cov(values.T, aweights=r, bias=True)
            log_psi = minimize(
                lambda x, s=scatter: profile(x, s, q)[:2],
                np.log(psi),
                jac=True,
                method="L-BFGS-B",
                bounds=[(np.log(floor), None) for floor in floors],
                options={"ftol": 1e-15, "gtol": 1e-9},
            ).x
            psis.append(np.exp(log_psi))
            loadings.append(profile(log_psi, scatter, q)[2])
        means = shares.T @ values / shares.sum(axis=0)[:, None]
        mixture = Mixture(shares.mean(axis=0), means, np.array(loadings), np.array(psis))


def shared_m_step(mixture, weights, scatters, sharing):
    """The covariances that L-BFGS-B reaches on Λ and log Ψ themselves, from the mixture's."""
    (k, p, _), weights = mixture.loadings.shape, weights / weights.sum()
    loadings = mixture.loadings[: k if sharing == "uniquenesses" else 1]
    log_psi = np.log(mixture.uniquenesses[: k if sharing == "loadings" else 1])

    def covariances(x):
        own = x[: loadings.size].reshape(loadings.shape)
        psi = np.exp(x[loadings.size :]).reshape(-1, p, 1)
        return np.broadcast_to(own @ own.transpose(0, 2, 1) + psi * np.eye(p), (k, p, p))

    def objective(x):
        traces = np.einsum("kii->k", np.linalg.solve(covariances(x), scatters))
        return weights @ (np.linalg.slogdet(covariances(x))[1] + traces)

    start, options = np.r_[loadings.ravel(), log_psi.ravel()], {"ftol": 1e-14, "gtol": 1e-8}
    return covariances(minimize(objective, start, method="L-BFGS-B", options=options).x)
