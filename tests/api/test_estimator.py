import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import parametrize_with_checks

from mixfad import InputError, MixFAD
from tests.engine.samples import draw, random_mixture, two_clear_groups, with_gaps


def as_for_k_means(estimator):
    reason = "Random starts depend on the order of the rows, which this check shuffles."
    return {"check_sample_weight_equivalence_on_dense_data": reason} if estimator.n_starts else {}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks(
    [MixFAD(), MixFAD(2, 0, n_starts=2)], expected_failed_checks=as_for_k_means
)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_full_covariances_agree_with_scikit_learn():
    values, _ = draw(random_mixture(3, 4, 1), 500)
    ours = MixFAD(3, "full", random_state=0).fit(values)
    peer = GaussianMixture(3, reg_covar=0, tol=1e-10, n_init=5, random_state=0).fit(values)
    order = np.argsort(peer.means_[:, 0])
    assert ours.bic(values) == pytest.approx(peer.bic(values), abs=1e-4)
    np.testing.assert_allclose(ours.covariances_, peer.covariances_[order], atol=1e-3)
    np.testing.assert_allclose(
        ours.predict_proba(values), peer.predict_proba(values)[:, order], atol=1e-3
    )


def test_the_fitted_attributes_and_samples():
    model = MixFAD(2, 1, random_state=0).fit(pd.DataFrame(two_clear_groups(), columns=[*"abcde"]))
    assert (model.loadings_.shape, model.uniquenesses_.shape) == ((2, 5, 1), (2, 5))
    draws, groups = model.sample(4000)
    np.testing.assert_allclose(draws[groups == 1].mean(axis=0), model.means_[1], atol=0.1)


def test_tol_zero_runs_every_iteration_and_loglik_never_falls():
    values, _ = draw(random_mixture(3, 6, 2, apart=1), 300)
    counts = [1, 2, 5, 20, 400]
    fits = [MixFAD(3, 2, n_starts=1, max_iter=m, tol=0, random_state=0).fit(values) for m in counts]
    assert [fit.n_iter_ for fit in fits] == counts
    assert (np.diff([fit.score(values) for fit in fits]) > 0).all()


def test_stopping_early_warns():
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        MixFAD(3, 1, max_iter=2, random_state=0).fit(two_clear_groups())


def test_gaps_and_errors_are_opt_in():
    values = with_gaps(two_clear_groups(), 0.1)
    with pytest.raises(ValueError, match="NaN"):
        MixFAD(2).fit(values)
    model, errors = MixFAD(2, 0, missing="model", random_state=0), np.full(values.shape, 0.6)
    np.testing.assert_array_equal(model.fit_predict(values, errors=errors), np.repeat([0, 1], 100))
    assert model.uniquenesses_.mean() == pytest.approx(1 - 0.6**2, abs=0.1)
    with pytest.raises(InputError, match="shape"):
        model.predict(values, errors=errors[:5])


def test_scoring_refuses_t_groups_with_errors_as_fitting_does():
    values = two_clear_groups()
    model = MixFAD(2, 0, family="t", n_starts=2, random_state=0).fit(values)
    for method in (model.score, model.bic, model.predict, model.fit):
        with pytest.raises(InputError, match="--family t with --errors model"):
            method(values, errors=np.ones_like(values))


def test_a_frame_of_errors_is_matched_by_name():
    frame = pd.DataFrame(two_clear_groups(), columns=[*"abcde"])
    errors = frame * 0 + [0.1, 0.2, 0.4, 0.6, 0.8]
    model = MixFAD(2, 0, n_starts=2, random_state=0).fit(frame, errors=errors.to_numpy())
    expected, backwards = model.score(frame, errors=errors.to_numpy()), errors.iloc[:, ::-1]
    assert model.score(frame, errors=backwards.to_numpy()) != expected
    assert model.score(frame, errors=backwards) == expected
    assert model.score(frame, errors=backwards.add_suffix("_error")) == expected
    assert model.score(frame, errors=pd.DataFrame(errors.to_numpy())) == expected
    with pytest.raises(InputError, match="no column for c"):
        model.score(frame, errors=errors.rename(columns={"c": "z"}))


def test_errors_are_routed_through_a_pipeline_and_a_grid_search():
    values = two_clear_groups()
    errors, model = np.full(values.shape, 0.6), MixFAD(2, 0, n_starts=2, random_state=0)
    folds = KFold(2, shuffle=True, random_state=0)
    with sklearn.config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(FunctionTransformer(), model)
        search = GridSearchCV(pipeline, {"mixfad__n_components": [1, 2]}, cv=folds)
        search.fit(values, errors=errors)
    assert search.best_estimator_[-1].uniquenesses_.mean() == pytest.approx(1 - 0.6**2, abs=0.1)
    scores = [
        model.fit(values[a], errors=errors[a]).score(values[b], errors=errors[b])
        for a, b in folds.split(values)
    ]
    assert search.best_score_ == pytest.approx(np.mean(scores))
