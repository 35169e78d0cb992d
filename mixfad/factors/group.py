"""The factors of one simple or compound group."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from mixfad.arrays import Bools, Floats, Ints
from mixfad.engine.search import best_factor_count
from mixfad.factors.gaussianise import gaussianise
from mixfad.factors.rotation import rotate
from mixfad.model.cell import Cell
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe
from mixfad.model.spec import largest_factor_count
from mixfad.model.support import USUAL_MOST_FACTORS

_MOST_VALUES = 1_500_000
"""Of wide data, the factors of a compound group come from every so many rows."""


@dataclass(frozen=True, eq=False)
class FactorModel:
    """A factor model on the correlation scale: L Φ Lᵀ + Ψ has a unit diagonal."""

    loadings: Floats
    """p × q, L, rotated and on the correlation scale."""
    correlations: Floats
    """q × q, Φ, between the factors."""
    uniquenesses: Floats
    """p: Ψ, the share of each column's variance that no factor explains."""
    heywood: Bools
    """p: the uniquenesses at the floor."""
    deviations: Floats
    """p: what each column was divided by."""
    rotation: str
    gaussianised: bool

    @property
    def q(self) -> int:
        return self.loadings.shape[1]

    @property
    def variance_explained(self) -> float:
        """The mean communality, which no rotation changes."""
        return float(1 - self.uniquenesses.mean())

    def rotated(self, rotation: str) -> Self:
        if rotation == self.rotation:
            return self
        canonical = _canonical(self.uncorrelated(), self.uniquenesses)
        loadings, correlations = rotate(canonical, rotation)
        return replace(self, loadings=loadings, correlations=correlations, rotation=rotation)

    def uncorrelated(self) -> Floats:
        """Loadings of uncorrelated factors with the same covariance."""
        return self.loadings @ np.linalg.cholesky(self.correlations)

    def bartlett_scores(self, residuals: Floats) -> Floats:
        """(ΛᵀΨ⁻¹Λ)⁻¹ ΛᵀΨ⁻¹ (x − μ), n × q. A gap takes its mean given the rest of its row."""
        standard: Floats = residuals / self.deviations
        if np.isnan(standard).any():
            parameters = np.zeros_like(self.deviations), self.uncorrelated(), self.uniquenesses
            group = Mixture(np.ones(1), *(x[None] for x in parameters))
            standard = group.impute(Observations(standard))
        root = np.sqrt(self.uniquenesses)
        return standard @ (np.linalg.pinv(self.loadings / root[:, None]) / root).T

    def to_json(self) -> dict[str, Any]:
        return {f.name: np.asarray(getattr(self, f.name)).tolist() for f in fields(FactorModel)}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        stored = {field.name: data[field.name] for field in fields(FactorModel)}
        stored |= {name: np.array(x) for name, x in stored.items() if isinstance(x, list)}
        return cls(**stored)


@dataclass(frozen=True, eq=False)
class GroupFactors(FactorModel):
    """A group's factor model, with the Bartlett scores of its rows."""

    rows: Ints
    """Indices into the fitted rows."""
    scores: Floats
    """len(rows) × q, Bartlett's."""

    @property
    def mean_scores(self) -> Floats:
        return self.scores.mean(axis=0) if len(self.rows) else np.full(self.q, np.nan)


def needs_own_fit(cell: Cell, indices: Ints) -> bool:
    """Compound and `full` groups have no loadings in the mixture, unless it has a common space."""
    return (len(indices) > 1 and not cell.spec.is_common) or cell.spec.is_full


def factor_model(
    cell: Cell, indices: Ints, data: Observations, recipe: Recipe
) -> FactorModel | None:
    """The factors, if any, of the groups at `indices` of a fitted cell, given their rows."""
    assert cell.mixture is not None
    if needs_own_fit(cell, indices):
        model = _in_own_fit(cell.mixture.take(indices), data, recipe)
    elif len(indices) > 1:
        model = _standardised(replace(cell, mixture=_pooled(cell.mixture.take(indices))), 0, False)
    else:
        model = _standardised(cell, indices[0], gaussianised=False)
    return model and model.rotated("quartimax" if len(indices) > 1 else "oblimin")


def own_factor_model(members: Mixture, data: Observations, recipe: Recipe) -> FactorModel | None:
    """The factors of rows whose columns are distributed as in `members`, with q by BIC."""
    model = _in_own_fit(members, data, recipe) if len(data) > 1 else None
    return model and model.rotated("quartimax")


def _pooled(members: Mixture) -> Mixture:
    """One group with the mean and covariance of these, which lie in one space of factors."""
    loadings, psi = members.factor_form()
    shares = members.weights / members.weights.sum()
    centre = shares @ members.means
    parts = np.concatenate([(members.means - centre)[:, :, None], loadings], axis=2)
    axes, lengths, _ = np.linalg.svd(np.hstack(list(parts * np.sqrt(shares)[:, None, None])), False)
    return Mixture(
        np.ones(1), centre[None], (axes * lengths)[None, :, : loadings.shape[2]], psi[:1]
    )


def _in_own_fit(members: Mixture, data: Observations, recipe: Recipe) -> FactorModel | None:
    data = data[:: data.values.size // _MOST_VALUES + 1]
    best = _best_by_bic(_in_normal_scores(data, members), recipe)
    return _standardised(best, 0, gaussianised=True) if best else None


def group_factors(
    model: FactorModel, members: Mixture, rows: Ints, data: Observations
) -> GroupFactors:
    """Score `data`, which are the fitted rows `rows`."""
    if data.limits is not None:
        data = replace(data, values=members.impute(data), limits=None)
    centre = np.average(members.means, axis=0, weights=members.weights)
    residuals = gaussianise(data, members) if model.gaussianised else data.values - centre
    return GroupFactors(**vars(model), rows=rows, scores=model.bartlett_scores(residuals))


def _in_normal_scores(data: Observations, members: Mixture) -> Observations:
    """Gaussianising keeps each column's order, so limits and a selection go through it."""
    ends = None if data.selection is None else gaussianise(Observations(data.selection), members)
    values = gaussianise(data, members)
    return Observations(values, limits=data.limits, weights=data.weights, selection=ends)


def _best_by_bic(data: Observations, recipe: Recipe) -> Cell | None:
    most = max([USUAL_MOST_FACTORS, *(q for q in recipe.factors or () if q != "full")])
    most = min(most, largest_factor_count(*data.shape))
    if most == 0 or not _every_column_varies(np.where(data.measured, data.values, np.nan)):
        return None
    return best_factor_count(data, recipe, most)


def _every_column_varies(values: Floats) -> bool:
    return bool((np.fmax.reduce(values) > np.fmin.reduce(values)).all())


def _standardised(cell: Cell, index: int, gaussianised: bool) -> FactorModel | None:
    assert cell.mixture is not None and cell.heywood is not None
    loadings, psi = (array[index] for array in cell.mixture.factor_form())
    deviations = np.sqrt(cell.mixture.variances[index])
    psi = psi / deviations**2
    loadings = _canonical(loadings / deviations[:, None], psi)
    # A group may use fewer factors than its cell allows.
    loadings = loadings[:, np.linalg.norm(loadings, axis=0) > 1e-6]
    if not loadings.size:
        return None
    heywood = cell.heywood[index]
    return FactorModel(*rotate(loadings, "none"), psi, heywood, deviations, "none", gaussianised)


def _canonical(loadings: Floats, uniquenesses: Floats) -> Floats:
    """Λ with Λᵀ Ψ⁻¹ Λ diagonal and decreasing."""
    whitened = loadings / np.sqrt(uniquenesses)[:, None]
    return loadings @ np.linalg.svd(whitened, full_matrices=False)[2].T
