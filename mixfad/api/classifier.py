"""`MixFADClassifier`, the scikit-learn estimator for rows of which some have a class."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from mixfad.arrays import Floats
from mixfad.engine.search import search
from mixfad.errors import InputError
from mixfad.execution import Context, Threads
from mixfad.learning.classifier import Classifier
from mixfad.learning.ensemble import Ensemble
from mixfad.model.cell import ranked
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe


class MixFADClassifier(ClassifierMixin, BaseEstimator):
    """Fits mixtures to all rows, and spreads the known classes through them, as `--learn` does.

    Parameters
    ----------
    effort : the size of the search over models.
    n_jobs : the cores for the search; by default all.
    random_state : the same whole number gives the same fit.

    Attributes
    ----------
    classes_ : the classes of y, without −1.
    transduction_ : the predicted class of each fitted row.

    X may have NaN. Methods that take X also take `errors`, the 1σ error of each of its values.
    """

    def __init__(
        self, *, effort: str = "standard", n_jobs: int | None = None, random_state: int = 0
    ) -> None:
        self.effort = effort
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: Any, *, errors: Any = None) -> Self:
        """`y` has −1 for each row whose class is unknown."""
        values, y = validate_data(self, X, y, dtype=np.float64, ensure_all_finite="allow-nan")
        known = np.flatnonzero(y != ("-1" if y.dtype.kind == "U" else -1))
        check_classification_targets(y[known].tolist())
        self.classes_, codes = np.unique(y[known], return_inverse=True)
        if len(self.classes_) < 2:
            raise InputError("y needs rows of two classes or more, besides the unknown ones.")
        data = _observed(values, errors)
        settings = {"missing": "model", "errors": "ignore" if errors is None else "model"}
        recipe = Recipe.of(effort=self.effort, seed=self.random_state, **settings)
        jobs = self.n_jobs if self.n_jobs and self.n_jobs > 0 else None
        fits = [
            x.mixture for x in ranked(search(data, recipe, Context(Threads(jobs)))) if x.mixture
        ]
        self._ensemble = Ensemble.of(fits, data)
        rows = self._ensemble.rows(data)
        self._classifier = Classifier(rows[known], codes, np.arange(len(known)), recipe.seed)
        self.transduction_ = self.classes_[self._classifier.probabilities(rows).argmax(axis=1)]
        return self

    def predict_proba(self, X: Any, *, errors: Any = None) -> Floats:
        """n × classes."""
        check_is_fitted(self)
        values = validate_data(
            self, X, reset=False, dtype=np.float64, ensure_all_finite="allow-nan"
        )
        return self._classifier.probabilities(self._ensemble.rows(_observed(values, errors)))

    def predict(self, X: Any, *, errors: Any = None) -> Any:
        """Each row's most probable class."""
        chances = self.predict_proba(X, errors=errors)
        return self.classes_[chances.argmax(axis=1)]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def _observed(values: Floats, errors: Any) -> Observations:
    if errors is None:
        return Observations(values)
    if np.shape(errors) != values.shape:
        raise InputError(f"errors has shape {np.shape(errors)}, and X has {values.shape}.")
    sigma = np.where(np.isnan(values), 0.0, np.asarray(errors, float))
    if not (np.isfinite(sigma) & (sigma >= 0)).all():
        raise InputError("Every value of X needs a finite error of 0 or more.")
    return Observations(values, sigma)
