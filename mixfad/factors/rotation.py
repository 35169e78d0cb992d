"""Factor rotation by gradient projection (Jennrich), from several starts at once."""

from collections import deque

import numpy as np

from mixfad.arrays import Floats
from mixfad.errors import InputError

ROTATIONS = ("oblimin", "quartimax", "varimax", "none")

_STARTS = 12
_TOLERANCE = 1e-7
_SAME_VALUE = 1e-5
_MOST_STEPS = 2000
_MEMORY = 10


def check_rotation(rotation: str) -> None:
    if rotation not in ROTATIONS:
        raise InputError(f"The rotation must be one of {', '.join(ROTATIONS)}, not {rotation!r}.")


def rotate(loadings: Floats, rotation: str) -> tuple[Floats, Floats]:
    """Rotated loadings (p × q) and the factors' correlations (q × q).

    There is no Kaiser normalisation, and oblimin has γ = 0. Rotated factors are in order of
    falling sum of squares. Each factor's largest loading is positive.
    """
    check_rotation(rotation)
    q = loadings.shape[1]
    correlations = np.eye(q)
    if rotation != "none" and q > 1:
        loadings, axes = _best_rotation(loadings, rotation)
        order = np.argsort(-(loadings**2).sum(axis=0), kind="stable")
        loadings, axes = loadings[:, order], axes[:, order]
        if rotation == "oblimin":
            correlations = axes.T @ axes
    signs = np.sign(loadings[np.abs(loadings).argmax(axis=0), np.arange(q)])
    return loadings * signs, correlations * np.outer(signs, signs)


def _best_rotation(loadings: Floats, rotation: str) -> tuple[Floats, Floats]:
    """The rotated loadings and T, by Barzilai–Borwein steps with a non-monotone line search."""
    q = loadings.shape[1]
    # The criteria are quartic, so this scale puts them near 1 whatever the number of columns.
    unit = ((loadings**2).sum(axis=1) ** 2).sum() ** 0.25
    scaled = loadings / unit
    axes = np.linalg.qr(np.random.default_rng(0).standard_normal((_STARTS, q, q)))[0]
    axes[0] = np.eye(q)
    value, gradient = _evaluate(scaled, axes, rotation)
    recent, step = deque([value], _MEMORY), np.ones(_STARTS)
    for _ in range(_MOST_STEPS):
        steepness = _dot(gradient, gradient)
        moving = steepness > _TOLERANCE**2
        # Stragglers are not waited for once half the starts agree with a finished leader.
        leader = value.argmin()
        agreed = 2 * np.count_nonzero(value < value[leader] + _SAME_VALUE) >= _STARTS
        if not moving[leader] and (agreed or not moving.any()):
            break
        trial = _retract(axes - step[:, None, None] * gradient, rotation)
        trial_value, trial_gradient = _evaluate(scaled, trial, rotation)
        good = moving & (trial_value <= np.max(recent, axis=0) - 1e-4 * step * steepness)
        moved, turned = trial - axes, trial_gradient - gradient
        secant = np.abs(_dot(moved, turned)) / np.maximum(_dot(turned, turned), 1e-300)
        step = np.where(good, np.minimum(secant + 1e-6, 1e6), step / 4)
        np.copyto(axes, trial, where=good[:, None, None])
        np.copyto(gradient, trial_gradient, where=good[:, None, None])
        value = np.where(good, trial_value, value)
        recent.append(value)
    best = axes[np.argmin(value)]
    return loadings @ np.linalg.inv(best).T, best


def _evaluate(loadings: Floats, axes: Floats, rotation: str) -> tuple[Floats, Floats]:
    """The criterion of each start, and its gradient along the allowed set of T."""
    inverse = np.linalg.inv(axes).mT if rotation == "oblimin" else axes
    rotated = loadings @ inverse
    squares = rotated**2
    # Each criterion is ¼ Σ L² ∘ W, with gradient L ∘ W in the rotated loadings L.
    if rotation == "oblimin":
        weights = squares.sum(axis=2, keepdims=True) - squares
    elif rotation == "varimax":
        weights = squares.mean(axis=1, keepdims=True) - squares
    else:
        weights = -squares
    moments = rotated.mT @ (rotated * weights)
    if rotation == "oblimin":
        gradient = -inverse @ moments.mT
        gradient -= axes * (axes * gradient).sum(axis=1, keepdims=True)
    else:
        gradient = axes @ (moments - moments.mT) / 2
    return _dot(squares, weights) / 4, gradient


def _retract(axes: Floats, rotation: str) -> Floats:
    """The nearest T with columns of unit length, or else the nearest orthogonal T."""
    if rotation == "oblimin":
        return axes / np.linalg.norm(axes, axis=1, keepdims=True)
    left, _, right = np.linalg.svd(axes)
    return left @ right


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("sij,sij->s", first, second)
