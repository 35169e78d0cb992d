"""Many fits with the same K as one record array, and EM on all of them.

A record has `loglik`, `iterations`, `converged`, `hits` (the independent starts that it stands
for), `form` and `groups`: K records with the fields of the kernels' `Groups`. So choosing
fits, or groups within them, is plain indexing.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from mixfad.arrays import Bools, Floats, Ints
from mixfad.engine.jit.target import WIDTH
from mixfad.engine.kernels.layout import DENSE, Form, Groups, shapes
from mixfad.engine.problem import Problem
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations
from mixfad.model.spec import ModelSpec, Sharing, factors_of, rows_needed

Fits = NDArray[Any]
"""One record for each fit."""
GroupRecords = NDArray[Any]
"""fits × K records, one for each group."""

FIRST_DOF = 10.0
_FIRST_BACKGROUND = 0.01
_SLOWER = 1.5
_SHARINGS: tuple[Sharing, ...] = get_args(Sharing)
"""In the order of the kernels' constants."""
_FORM = np.dtype([(name, int) for name in ("student", "sharing", "background")])


@cache
def group_type(p: int) -> np.dtype[Any]:
    return np.dtype([(name, float, shape) for name, shape in shapes(p)._asdict().items()])


@cache
def fit_type(k: int, p: int) -> np.dtype[Any]:
    outcome = [(name, float) for name in ("loglik", "iterations", "converged", "hits")]
    return np.dtype([*outcome, ("form", _FORM), ("groups", group_type(p), (k,))])


def stacked(parts: Sequence[NDArray[Any]], axis: int = 0) -> NDArray[Any]:
    """Records of one type. Unless told it, numpy takes longer to find the type than to copy."""
    return np.concatenate(parts, axis, dtype=parts[0].dtype)


def unfitted(groups: GroupRecords, spec: ModelSpec) -> Fits:
    k, p = groups["means"].shape[1:]
    fits = np.zeros(len(groups), fit_type(k, p))
    fits["groups"], fits["loglik"] = groups, -np.inf
    fits["form"] = spec.student, _SHARINGS.index(spec.sharing), spec.background
    background = fits["groups"]["background"]
    background[background == 0] = _FIRST_BACKGROUND
    fits["groups"]["factors"] = spec.factor_counts(p)
    return fits


def spec_of(fit: Fits) -> ModelSpec:
    k, p = fit["groups"]["means"].shape
    factors = factors_of(fit["groups"]["factors"].tolist(), p)
    student, sharing, background = fit["form"].tolist()
    return ModelSpec(
        k, factors, "t" if student else "gaussian", _SHARINGS[sharing], bool(background)
    )


def from_mixture(mixture: Mixture, spec: ModelSpec) -> Fits:
    groups = np.zeros((1, mixture.n_groups), group_type(mixture.n_columns))
    groups["weights"], groups["means"] = mixture.weights, mixture.means
    groups["background"] = mixture.background_weight
    groups["covariances"] = mixture.covariances
    psi = mixture.uniquenesses
    groups["uniquenesses"] = mixture.variances / 2 if psi is None else psi
    groups["dof"] = FIRST_DOF if mixture.dof is None else mixture.dof
    return unfitted(groups, spec)


def to_mixture(problem: Problem, fit: Fits) -> Mixture:
    """With Λᵀ Ψ⁻¹ Λ diagonal and decreasing. Shared loadings have that for the mean Ψ."""
    groups, spec = fit["groups"], spec_of(fit)
    weights, means, covariances, psi = (
        groups[name].copy() for name in ("weights", "means", "covariances", "uniquenesses")
    )
    dof = groups["dof"].copy() if spec.student else None
    bare = Mixture(weights, means, dof=dof, box=problem.box if spec.background else None)
    if spec.is_full:
        return replace(bare, unrestricted=covariances)
    q, roots = int(groups["factors"].max()), np.sqrt(psi)[:, :, None]
    if spec.sharing == "loadings":
        covariances[:], roots[:] = covariances.mean(axis=0), np.sqrt(psi.mean(axis=0))[:, None]
    theta, axes = np.linalg.eigh(covariances / roots / roots.transpose(0, 2, 1))
    theta, axes = theta[:, ::-1][:, :q], axes[:, :, ::-1][:, :, :q]
    lengths = np.sqrt(np.maximum(theta - 1, 0)) * (np.arange(q) < groups["factors"][:, None])
    return replace(bare, loadings=roots * axes * lengths[:, None, :], uniquenesses=psi)


def sound(problem: Problem, fits: Fits) -> Bools:
    """Which fits, all of one form, are not degenerate."""
    groups = fits["groups"]
    sharing = _SHARINGS[fits["form"]["sharing"].max(initial=0)]
    good = groups["support"] >= rows_needed(groups["factors"], problem.n_columns, sharing) - 1e-9
    if groups.shape[1] > 1:
        variances = np.einsum("...ii->...i", groups["covariances"])
        good &= ~problem.collapsed(groups["weights"], groups["means"], variances)
    if sharing != "none" or fits["form"]["background"].any():
        good &= ~problem.too_thin(groups["covariances"])
    return good.all(axis=1) & np.isfinite(fits["loglik"])


def finite_loglik(fits: Fits) -> Floats:
    loglik = fits["loglik"]
    return loglik if np.isfinite(loglik).all() else np.nan_to_num(loglik, neginf=-1e300)


def ranking(problem: Problem, fits: Fits) -> Ints:
    """Indices from best to worst: sound fits first."""
    return np.lexsort((-fits["loglik"], ~sound(problem, fits)))


def bic(problem: Problem, fits: Fits) -> Floats:
    """Of the scaled data."""
    shape = problem.data.counted_shape
    return np.array([spec_of(fit).bic(fit["loglik"], *shape) for fit in fits])


def warm_up(*_: object) -> None:
    """Compile the kernels, or load them from their cache. It also serves as an executor's task."""
    tiny = Problem.of(Observations(np.arange(5.0)[:, None]), 1e-5)
    advance(tiny, unfitted(np.ones((1, 1), group_type(1)), ModelSpec(1, 0)), 0, 0)


def woodbury_rank(problem: Problem, q: int) -> int:
    """`q` if the Woodbury path is open to these rows and is the cheaper one, and else DENSE."""
    rows, (n, p) = problem.rows, problem.data.shape
    if rows.noise.size or len(rows.cut) or not rows.seen.all() or q >= p:
        return DENSE
    dense = n * ((p + 1) * (p + 2) + 60) + 60 * p**3
    woodbury = n * (2 * (q + 2) * (p + 4) + 60) + 60 * p * (q + 1) ** 2
    return q if _SLOWER * woodbury < dense else DENSE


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
    """Up to `max_iter` more iterations of each fit, all of one form, until ℓ gains less than `tol`.

    `rivals` is how many random Ψ each group also tries, once.
    """
    from mixfad.engine.kernels.entry import run_kernel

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
    student, sharing, background = fits["form"][0].tolist()
    rank = woodbury_rank(problem, int(fits["groups"]["factors"].max()))
    form = Form(float(problem.floor), bool(student), sharing, bool(background), rank)
    limits = int(max_iter), float(tol), float(momentum)
    run_kernel(problem.rows, form, flat, shares, limits, outcome)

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
