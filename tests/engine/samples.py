"""Mixtures with random parameters, their samples, and shorthand for fitting them."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from mixfad.engine.search import search
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe


def random_mixture(k, p, q, *, apart=3.0, dof=None, seed=0):
    """`q` may give a count for each group."""
    rng = np.random.default_rng(seed)
    counts = np.broadcast_to(q, k)
    loadings = rng.normal(size=(k, p, counts.max()))
    loadings *= np.arange(counts.max()) < counts[:, None, None]
    return Mixture(
        rng.dirichlet(np.full(k, 30)),
        apart * rng.normal(size=(k, p)),
        loadings,
        rng.uniform(0.2, 0.8, (k, p)),
        dof=None if dof is None else np.full(k, float(dof)),
    )


def touching_groups(k, p, q, seed=0):
    """Equal groups whose means lie as far apart in any number of columns."""
    rng = np.random.default_rng(seed)
    means, loadings = rng.normal(0, 6 / np.sqrt(p), (k, p)), rng.normal(0, 0.7, (k, p, q))
    return Mixture(np.full(k, 1 / k), means, loadings, np.full((k, p), 0.6**2))


def draw(mixture, n, seed=1):
    """Values, and each row's group."""
    rng = np.random.default_rng(seed)
    truth = rng.choice(mixture.n_groups, n, p=mixture.weights)
    values = np.empty((n, mixture.n_columns))
    for k in range(mixture.n_groups):
        values[truth == k] = mixture.sample_group(k, (truth == k).sum(), rng)
    return values, truth


def with_gaps(values, share, seed=2):
    gaps = np.random.default_rng(seed).random(values.shape) < share
    gaps[gaps.all(axis=1), 0] = False
    return np.where(gaps, np.nan, values)


def two_clear_groups(seed=0):
    values = np.random.default_rng(seed).normal(size=(200, 5))
    values[100:] += 6
    return values


def fit_grid(values, errors=None, /, **settings):
    """The paper's grid alone, unless the settings ask for more."""
    if errors is not None:
        settings["errors"] = "model"
    return search(Observations(values, errors), Recipe.stored(**settings))


def winner(values, errors=None, **settings):
    cells = fit_grid(values, errors, **settings)
    return min((cell for cell in cells if not cell.degenerate), key=lambda cell: cell.bic)


def labels(cell, values):
    return cell.mixture.log_joint(Observations(values)).argmax(axis=1)


def matched(mixture, truth):
    """`mixture`, with its groups in the order of the true ones."""
    costs = ((truth.means[:, None] - mixture.means) ** 2).sum(axis=2)
    return mixture.take(linear_sum_assignment(costs)[1])
