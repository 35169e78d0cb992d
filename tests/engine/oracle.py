"""EM as a textbook has it: a row at a time, scipy's densities, and L-BFGS-B on the profile."""

import numpy as np
from scipy import stats
from scipy.integrate import simpson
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


def beyond_limits(mixture, k, x, limits, noise):
    """A row's log density under group k, and the mean and covariance of its true value.

    `noise` is its errors' covariance. Several limits take scipy's CDF, and give no moments.
    """
    mean, covariance = mixture.means[k], mixture.covariances[k]
    total, seen, cut = covariance + noise, ~np.isnan(x) & (limits == 0), limits != 0
    slopes = total[np.ix_(cut, seen)] @ np.linalg.inv(total[np.ix_(seen, seen)])
    centre = mean[cut] + slopes @ (x - mean)[seen]
    spread = total[np.ix_(cut, cut)] - slopes @ total[np.ix_(seen, cut)]
    density = 0.0
    if seen.any():
        density += stats.multivariate_normal(mean[seen], total[np.ix_(seen, seen)]).logpdf(x[seen])
    if cut.sum() > 1:
        flip = -limits[cut]
        law = stats.multivariate_normal(flip * centre, spread * np.outer(flip, flip))
        return density + law.logcdf(flip * x[cut]), None, None
    filled, doubt = x.copy(), np.zeros_like(total)
    if cut.any():
        deviation, side = np.sqrt(spread[0, 0]), limits[cut][0]
        z = (x[cut][0] - centre[0]) / deviation
        density += stats.norm.logsf(side * z)
        ends = (z, np.inf) if side > 0 else (-np.inf, z)
        filled[cut], doubt[cut, cut] = stats.truncnorm.stats(*ends, centre[0], deviation)
    known = np.ix_(seen | cut, seen | cut)
    gain = covariance[:, seen | cut] @ np.linalg.inv(total[known])
    posterior = covariance - gain @ (total - doubt)[known] @ gain.T
    return density, mean + gain @ (filled - mean)[seen | cut], posterior


def hidden_part(mean, covariance, selection):
    """The mass, mean and covariance outside a box in one or two columns, by Simpson's rule."""
    cut = np.isfinite(selection).any(axis=0)
    reach = 8 * np.sqrt(np.diag(covariance))
    ends = np.clip(selection, mean - reach, mean + reach)[:, cut]
    axes = [np.linspace(low, high, 401) for low, high in ends.T]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1) - mean[cut]
    inner = covariance[np.ix_(cut, cut)]
    density = stats.multivariate_normal(cov=inner).pdf(points)

    def outside(whole, terms):
        inside = (density.T * terms.T).T
        for axis in axes:
            inside = simpson(inside, x=axis, axis=0)
        return whole - inside

    mass = outside(1, np.ones_like(density))
    first = outside(0, points) / mass
    second = outside(inner, points[..., None] * points[..., None, :]) / mass
    gain = covariance[:, cut] @ np.linalg.inv(inner)
    spread = covariance + gain @ (second - np.outer(first, first) - inner) @ gain.T
    return mass, mean + gain @ first, spread


def survey_step(mixture, data):
    """ℓ and the next weights, means and covariances, for at most one limit in a row."""
    (n, p), groups = data.shape, range(mixture.n_groups)
    weights = np.ones(n) if data.weights is None else data.weights
    limits = np.zeros((n, p)) if data.limits is None else data.limits
    errors = np.zeros((n, p)) if data.errors is None else data.errors
    noise = errors[:, :, None] * errors[:, None, :]
    noise = noise * (np.eye(p) if data.correlations is None else data.correlations)
    rows = list(zip(data.values, limits, noise, strict=True))
    found = [[beyond_limits(mixture, k, *row) for row in rows] for k in groups]
    joint = np.log(mixture.weights) + np.array([[x[0] for x in group] for group in found]).T
    density = logsumexp(joint, axis=1)
    loglik, shares = weights @ density, np.exp(joint - density[:, None]) * weights[:, None]
    parts = [[(r, *x[1:]) for r, x in zip(shares[:, k], found[k], strict=True)] for k in groups]
    sizes = shares.sum(axis=0)
    if data.selection is not None:
        pairs = list(zip(mixture.means, mixture.covariances, strict=True))
        hidden = [hidden_part(*pair, data.selection) for pair in pairs]
        seen = 1 - mixture.weights @ [x[0] for x in hidden]
        loglik -= weights.sum() * np.log(seen)
        for k, (mass, *moments) in enumerate(hidden):
            count = weights.sum() * mixture.weights[k] * mass / seen
            sizes[k] += count
            # The anchor is one row from inside: the whole group less its hidden part.
            parts[k] += [(count - mass / (1 - mass), *moments), (1 / (1 - mass), *pairs[k])]
    means, covariances = [], []
    for part in parts:
        r, expected, spread = map(np.array, zip(*part, strict=True))
        means.append(r @ expected / r.sum())
        residuals = expected - means[-1]
        covariances.append(((residuals.T * r) @ residuals + np.tensordot(r, spread, 1)) / r.sum())
    return loglik, sizes / sizes.sum(), np.array(means), np.array(covariances)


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
