"""Factor rotation by gradient projection (Jennrich), from several starts at once."""

from collections import deque
from collections.abc import Callable

import numpy as np

from mixfad.arrays import Floats
from mixfad.errors import InputError
from mixfad.model.mixture import WIDE

ROTATIONS = ("oblimin", "quartimax", "varimax", "none")

_STARTS = 12
_TOLERANCE = 1e-7
_SAME_VALUE = 1e-5
_MOST_STEPS = 2000
_MEMORY = 10

_Moments = Callable[[Floats], Floats]
"""From each start's T⁻ᵀ to Lᵀ (L ∘ W), where L is rotated and the criterion is ¼ Σ L² ∘ W."""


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
    p, q = loadings.shape
    # The criteria are quartic, so this scale puts them near 1 whatever the number of columns.
    unit = ((loadings**2).sum(axis=1) ** 2).sum() ** 0.25
    is_tall = p > WIDE and q**4 < 100 * p
    moments_of = (_from_fourth_moments if is_tall else _row_by_row)(loadings / unit, rotation)
    axes = np.linalg.qr(np.random.default_rng(0).standard_normal((_STARTS, q, q)))[0]
    axes[0] = np.eye(q)
    value, gradient = _evaluate(moments_of, axes, rotation)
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
        trial_value, trial_gradient = _evaluate(moments_of, trial, rotation)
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


def _row_by_row(loadings: Floats, rotation: str) -> _Moments:
    def moments(inverse: Floats) -> Floats:
        rotated = loadings @ inverse
        squares = rotated**2
        if rotation == "oblimin":
            weights = squares.sum(axis=2, keepdims=True) - squares
        elif rotation == "varimax":
            weights = squares.mean(axis=1, keepdims=True) - squares
        else:
            weights = -squares
        return rotated.mT @ (rotated * weights)

    return moments


def _from_fourth_moments(loadings: Floats, rotation: str) -> _Moments:
    """The rows are summed once, so that a step costs the same however many there are."""
    p, q = loadings.shape
    pairs = (loadings[:, :, None] * loadings[:, None, :]).reshape(p, q * q)
    second, fourth = loadings.T @ loadings, pairs.T @ pairs

    def moments(inverse: Floats) -> Floats:
        factors = inverse.mT
        squares = (factors[..., :, None] * factors[..., None, :]).reshape(-1, q * q)
        # For each factor k, the unrotated rows' products, weighted by the rotated L²ₖ.
        weighted = (squares @ fourth).reshape(-1, q, q, q)
        cubes = factors @ (weighted @ factors[..., None])[..., 0].mT
        if rotation == "oblimin":
            return factors @ weighted.sum(axis=1) @ inverse - cubes
        if rotation == "varimax":
            products = factors @ second @ inverse
            return products * np.diagonal(products, axis1=1, axis2=2)[:, None, :] / p - cubes
        return -cubes

    return moments


def _evaluate(moments_of: _Moments, axes: Floats, rotation: str) -> tuple[Floats, Floats]:
    """The criterion of each start, and its gradient along the allowed set of T."""
    inverse = np.linalg.inv(axes).mT if rotation == "oblimin" else axes
    moments = moments_of(inverse)
    if rotation == "oblimin":
        gradient = -inverse @ moments.mT
        gradient -= axes * (axes * gradient).sum(axis=1, keepdims=True)
    else:
        gradient = axes @ (moments - moments.mT) / 2
    return np.trace(moments, axis1=1, axis2=2) / 4, gradient


def _retract(axes: Floats, rotation: str) -> Floats:
    """The nearest T with columns of unit length, or else the nearest orthogonal T."""
    if rotation == "oblimin":
        return axes / np.linalg.norm(axes, axis=1, keepdims=True)
    left, _, right = np.linalg.svd(axes)
    return left @ right


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("sij,sij->s", first, second)
