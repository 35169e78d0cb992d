"""`MixFAD`, the scikit-learn estimator."""

import warnings
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, DensityMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from mixfad.api import survey_arrays
from mixfad.arrays import Floats, Ints
from mixfad.engine.problem import Problem
from mixfad.engine.search import search
from mixfad.engine.search.single import Single, plain_starts
from mixfad.errors import InputError
from mixfad.execution import Context, Threads
from mixfad.model.cell import Cell
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe
from mixfad.model.spec import LEAST_ROWS, largest_factor_count
from mixfad.model.support import conflict, grid_of
from mixfad.preparing.first_rules import pair_errors
from mixfad.text import listed

_OBSERVED = {"errors": True, "correlations": True, "limits": True}


class MixFAD(DensityMixin, BaseEstimator):
    """A mixture of factor analysers, with Σ_k = Λ_k Λ_kᵀ + Ψ_k. Labels count from 0.

    Parameters
    ----------
    n_components : the number of groups, K.
    n_factors : q, or "full" for unrestricted covariances. The default is 1 where the columns
        allow it, and "full" for three columns or fewer.
    n_starts, max_iter, tol : with none of them given, the fit is the search of `mixfad fit`, of
        the size that `effort` sets. With any, it is the best of `n_starts` (32) runs of EM, each
        of at most `max_iter` (1000) iterations, ended when ℓ gains less than `tol` (1e-8) for each
        row. `tol=0` runs every iteration.
    floor : the least uniqueness, as a share of the column's squared scale.
    missing : "model" accepts NaN, assuming that values are missing at random.
    family : "t" for Student-t groups. `covariances_` are then scale matrices.
    per_group_factors : give each group its own count, up to `n_factors`, by BIC.
    selection : a pair (low, high) for each column, with None for an open end, outside which no
        row was seen. The attributes then describe the whole population.
    n_jobs : the cores for the search; by default all.
    random_state : the same whole number gives the same fit.

    Attributes
    ----------
    weights_, means_ : K, and K × p.
    loadings_, uniquenesses_ : K × p × q, unrotated, and K × p. None for "full".
    dof_ : K degrees of freedom. None for Gaussian groups.
    n_factors_ : q, "full", or a count for each group.
    loglik_, n_parameters_ : ℓ on the fitted rows, and ν.
    n_iter_, converged_ : the iterations of EM that the fit took, and whether it came to rest.

    Methods that take X also take `errors`, the 1σ error of each of its values. A DataFrame of
    them is matched to the columns of X by name. With scikit-learn's metadata routing switched on,
    they reach `fit` and `score` inside a Pipeline or a GridSearchCV. So do `correlations`
    (n × p × p, between each row's errors) and `limits` (n × p: -1 where X holds an upper limit,
    1 where a lower one, and 0 elsewhere), which are in the order of the columns of X.
    """

    __metadata_request__fit: ClassVar = _OBSERVED
    __metadata_request__score: ClassVar = _OBSERVED
    __metadata_request__predict: ClassVar = _OBSERVED
    __metadata_request__predict_proba: ClassVar = _OBSERVED

    def __init__(
        self,
        n_components: int = 1,
        n_factors: int | str | None = None,
        *,
        effort: str = "standard",
        n_starts: int | None = None,
        max_iter: int | None = None,
        tol: float | None = None,
        floor: float = 1e-5,
        missing: str = "drop",
        family: str = "gaussian",
        per_group_factors: bool = False,
        selection: Any = None,
        n_jobs: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.n_components = n_components
        self.n_factors = n_factors
        self.effort = effort
        self.n_starts = n_starts
        self.max_iter = max_iter
        self.tol = tol
        self.floor = floor
        self.missing = missing
        self.family = family
        self.per_group_factors = per_group_factors
        self.selection = selection
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(
        self,
        X: Any,
        y: Any = None,
        *,
        errors: Any = None,
        correlations: Any = None,
        limits: Any = None,
        sample_weight: Any = None,
    ) -> Self:
        """Find the best fit to the rows of X. `y` is ignored.

        A whole `sample_weight` repeats its row. Others are relative, as with `--weights`.
        """
        data = self._checked(X, errors, correlations, limits, reset=True)
        cell = self._best_cell(survey_arrays.for_fitting(data, sample_weight))
        if cell.mixture is None:
            raise InputError(cell.note)
        if cell.degenerate:
            warnings.warn(f"The fit is degenerate. {cell.note}", ConvergenceWarning, stacklevel=2)
        elif not cell.converged and self.tol != 0:
            warnings.warn("EM did not converge; raise max_iter.", ConvergenceWarning, stacklevel=2)
        self._spec, self.mixture_, mixture = cell.spec, cell.mixture, cell.mixture
        self.weights_, self.means_, self.dof_ = mixture.weights, mixture.means, mixture.dof
        self.loadings_, self.uniquenesses_ = mixture.loadings, mixture.uniquenesses
        self.n_factors_, self.n_parameters_ = cell.factors, cell.n_parameters
        self.loglik_, self.n_iter_, self.converged_ = cell.loglik, cell.iterations, cell.converged
        return self

    @property
    def covariances_(self) -> Floats:
        """K × p × p, formed on first use."""
        check_is_fitted(self)
        return self.mixture_.covariances

    def fit_predict(
        self,
        X: Any,
        y: Any = None,
        *,
        errors: Any = None,
        correlations: Any = None,
        limits: Any = None,
        sample_weight: Any = None,
    ) -> Ints:
        """`fit`, and then `predict` on the same rows."""
        observed = {"errors": errors, "correlations": correlations, "limits": limits}
        return self.fit(X, sample_weight=sample_weight, **observed).predict(X, **observed)

    def predict(
        self, X: Any, *, errors: Any = None, correlations: Any = None, limits: Any = None
    ) -> Ints:
        """Each row's most probable group."""
        shares = self.predict_proba(X, errors=errors, correlations=correlations, limits=limits)
        return shares.argmax(axis=1)

    def predict_proba(
        self, X: Any, *, errors: Any = None, correlations: Any = None, limits: Any = None
    ) -> Floats:
        """n × K, each row's probability of belonging to each group."""
        checked = self._checked(X, errors, correlations, limits)
        return self.mixture_.responsibilities(checked)

    def score_samples(
        self, X: Any, *, errors: Any = None, correlations: Any = None, limits: Any = None
    ) -> Floats:
        """Each row's log density."""
        checked = self._checked(X, errors, correlations, limits)
        return self.mixture_.log_density(checked)

    # With routing on, a Pipeline's `score` always passes `sample_weight`.
    def score(
        self,
        X: Any,
        y: Any = None,
        *,
        errors: Any = None,
        correlations: Any = None,
        limits: Any = None,
        sample_weight: Any = None,
    ) -> float:
        """The mean log density of the rows."""
        densities = self.score_samples(X, errors=errors, correlations=correlations, limits=limits)
        return float(np.average(densities, weights=sample_weight))

    def bic(
        self,
        X: Any,
        *,
        errors: Any = None,
        correlations: Any = None,
        limits: Any = None,
        sample_weight: Any = None,
    ) -> float:
        """−2ℓ + ν log n. Smaller is better."""
        data = survey_arrays.weighted(self._checked(X, errors, correlations, limits), sample_weight)
        return self._spec.bic(
            float(data.total(self.mixture_.log_density(data))), *data.counted_shape
        )

    def sample(self, n_samples: int = 1) -> tuple[Floats, Ints]:
        """Draws and the group of each, as from scikit-learn's `GaussianMixture`."""
        check_is_fitted(self)
        rng = np.random.default_rng(self._seed())
        counts = rng.multinomial(n_samples, self.weights_)
        draws = [self.mixture_.sample_group(k, count, rng) for k, count in enumerate(counts)]
        return np.concatenate(draws), np.repeat(np.arange(len(counts)), counts)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing == "model"
        return tags

    def _seed(self) -> int:
        if isinstance(self.random_state, Integral):
            return int(self.random_state)
        return int(check_random_state(self.random_state).randint(2**31))

    def _checked(
        self, X: Any, errors: Any, correlations: Any, limits: Any, reset: bool = False
    ) -> Observations:
        if not reset:
            check_is_fitted(self)
        values = validate_data(
            self,
            X,
            reset=reset,
            dtype=np.float64,
            ensure_min_samples=2 if reset else 1,
            ensure_all_finite="allow-nan" if self.missing == "model" else True,
        )
        data = Observations(values, None if errors is None else self._sigma(values, errors))
        data = survey_arrays.with_correlations(data, correlations)
        data = survey_arrays.with_selection(survey_arrays.with_limits(data, limits), self.selection)
        if not reset and (why := conflict(self._spec, Recipe(**_settings(data)), values.shape[1])):
            raise InputError(why)
        return data

    def _sigma(self, values: Floats, errors: Any) -> Floats:
        sigma = np.asarray(self._in_fitted_order(errors), dtype=float)
        if sigma.shape != values.shape:
            raise InputError(f"errors has shape {sigma.shape}, and X has {values.shape}.")
        sigma = np.where(np.isnan(values), 0.0, sigma)
        if not (np.isfinite(sigma) & (sigma >= 0)).all():
            raise InputError("Every value of X needs a finite error of 0 or more.")
        return sigma

    def _in_fitted_order(self, errors: Any) -> Any:
        names = list(getattr(self, "feature_names_in_", ()))
        if not names or not any(isinstance(x, str) for x in getattr(errors, "columns", ())):
            return errors
        paired = pair_errors([*names, *(str(x) for x in errors.columns if x not in names)])
        paired = {name: name for name in names if name in errors.columns} | paired
        if lacking := [name for name in names if paired.get(name) not in errors.columns]:
            raise InputError(
                f"errors has no column for {listed(lacking)}. Name its columns as those of X, "
                "or give an array in their order."
            )
        return errors[[paired[name] for name in names]]

    def _best_cell(self, data: Observations) -> Cell:
        factors: Any = self.n_factors
        if factors is None:
            factors = 1 if largest_factor_count(*data.shape) else "full"
        recipe = Recipe.of(
            groups=[self.n_components],
            factors=[factors],
            sharing="none",
            background="none",
            common="none",
            effort=self.effort,
            starts=self.n_starts,
            seed=self._seed(),
            floor=self.floor,
            missing=self.missing,
            family=self.family,
            per_group_factors=self.per_group_factors,
            **_settings(data),
        )
        # The search refuses so few rows. With weights scikit-learn expects a fit, which then warns.
        is_scant = data.weights is not None and len(np.unique(data.values, axis=0)) < LEAST_ROWS
        if (self.n_starts, self.max_iter, self.tol) == (None, None, None) and not is_scant:
            jobs = self.n_jobs if self.n_jobs and self.n_jobs > 0 else None
            return search(data, recipe, Context(Threads(jobs)))[-1]
        max_iter = 1000 if self.max_iter is None else self.max_iter
        tol = 1e-8 if self.tol is None else self.tol
        if max_iter < 1 or not tol >= 0:
            raise InputError("max_iter must be at least 1, and tol at least 0.")
        if self.per_group_factors:
            raise InputError("per_group_factors is not supported with n_starts, max_iter or tol.")
        (spec,) = grid_of(recipe, *data.shape)
        single = Single(spec, recipe.seed, fresh_starts=recipe.starts or 32)
        return plain_starts(Problem.of(data, recipe.floor), single, max_iter, tol)


def _settings(data: Observations) -> dict[str, Any]:
    """What a recipe would say of rows that were observed so."""
    return {
        "errors": "ignore" if data.errors is None else "model",
        "limits": "missing" if data.limits is None else "model",
        "selection": "ignore" if data.selection is None else "model",
        "weights": None if data.weights is None else "sample_weight",
    }
