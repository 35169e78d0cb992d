"""A program written against the first release's python.md. Later releases may only add to it."""

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from plotly.graph_objects import Figure
from scipy.stats import multivariate_normal, norm
from sklearn.mixture import GaussianMixture

import mixfad
from tests.released.opening import KEPT

PLAIN, BURSTS = KEPT / "inputs" / "plain.csv", KEPT / "inputs" / "bursts.csv"
COLUMNS = list("uvwxy")
ONE = {"groups": "3", "factors": "1", "effort": "quick"}
FIGURES = """bic_surface bic_heatmap bic_lines wins scatter_3d scatter_2d profiles burst_pairs
    dendrogram overlaps loadings uniquenesses variance_explained factor_correlations scores funnel
    relative_errors pairs"""


@pytest.fixture(scope="module")
def analysis():
    return mixfad.analyse(BURSTS, groups="3,4", factors="2", effort="quick", bootstrap=4, jobs=1)


@pytest.fixture(scope="module")
def X():
    return pd.read_csv(PLAIN)[COLUMNS].to_numpy()


@pytest.fixture(scope="module")
def model(X):
    options = {"effort": "quick", "floor": 1e-4, "n_jobs": 1, "random_state": 0}
    return mixfad.MixFAD(n_components=3, n_factors=1, **options).fit(X)


def test_the_names():
    names = "Analysis InputError MixFAD analyse compare load_batse mobsync overlap read_catalogue"
    assert {*names.split(), "__version__"} <= set(mixfad.__all__)
    assert mixfad.__version__[0].isdigit()
    assert issubclass(mixfad.InputError, ValueError)
    with pytest.raises(mixfad.InputError, match="groups"):
        mixfad.analyse(PLAIN, groups="many")
    bursts = mixfad.load_batse()
    assert bursts.shape == (1150, 9)
    assert bursts.loc[105, "t90"] == pytest.approx(np.log10(5.184))


def test_every_kind_of_source(X):
    frame = pd.DataFrame(X, columns=COLUMNS)
    sources = PLAIN, str(PLAIN), frame, X, Table.from_pandas(frame)
    fits = [mixfad.analyse(x, groups="1", factors="full", log10="none").winner for x in sources]
    loglik = multivariate_normal(X.mean(axis=0), np.cov(X.T, bias=True)).logpdf(X).sum()
    assert [fit.loglik for fit in fits] == pytest.approx([loglik] * 5)
    assert fits[0].bic == pytest.approx(-2 * loglik + 20 * np.log(len(X)))


def test_an_analysis(analysis, tmp_path):
    assert {("3-2", 3, 2), ("4-2", 4, 2)} <= {(x.key, x.groups, x.factors) for x in analysis.cells}
    assert analysis.winner.bic == min(cell.bic for cell in analysis.cells + analysis.variants)
    assert analysis.recipe.bootstrap == 4
    assert all(isinstance(warning, str) for warning in analysis.warnings)
    assert analysis.headline.strip() and analysis.findings().summary.strip()
    assert all(doubt.kind and doubt.text for doubt in analysis.findings().doubts)

    stability, joins = analysis.stability, analysis.winner.groups - 1
    assert all(0 <= group.jaccard <= 1 for group in stability.groups) and stability.groups
    assert 0 < len(stability.support) <= joins
    assert sum(stability.wins.values()) == pytest.approx(1)

    again = analysis.predict(source=BURSTS, key="4-2").responsibilities
    np.testing.assert_allclose(again, analysis.solution(key="4-2").responsibilities)
    analysis.save(tmp_path)
    assert mixfad.Analysis.load(tmp_path).headline == analysis.headline


def test_a_solution_and_its_levels(analysis):
    solution = analysis.solution("3-2")
    assert solution.responsibilities.shape == (138, 3)
    assert set(solution.outliers) <= set(range(138))
    assert len(solution.to_frame()) == 140
    assert list(solution.level().titles) == ["1", "2", "3"]

    level = solution.level(count=2)
    assert level.groups == solution.merge.levels[1].groups
    assert list(level.titles) == ["+".join(map(str, group)) for group in level.groups]
    assert np.bincount(level.labels).tolist() == list(level.sizes)
    assert level.weights.sum() == pytest.approx(1)
    assert level.means.shape == level.deviations.shape == (2, 9)
    np.testing.assert_allclose(level.probabilities.sum(axis=1), 1)

    factors = solution.level().factors(index=0, rotation="varimax")
    np.testing.assert_allclose(factors.correlations, np.eye(2), atol=1e-9)
    np.testing.assert_allclose((factors.loadings**2).sum(axis=1) + factors.uniquenesses, 1)
    assert factors.variance_explained == pytest.approx(1 - factors.uniquenesses.mean())
    assert factors.scores.shape == (solution.level().sizes[0], 2)


@pytest.mark.parametrize("name", FIGURES.split())
def test_a_figure(analysis, name):
    figure = analysis.figure(name)
    assert isinstance(figure, Figure) and figure.data


def test_a_figure_follows_the_model_level_and_rotation(analysis):
    chosen = {"model": "3-2", "level": 3, "rotation": "varimax"}
    changes = {}, {"model": "4-2"}, {"level": 2}, {"rotation": "none"}
    assert len({analysis.figure("loadings", **chosen | x).to_json() for x in changes}) == 4


def test_every_keyword_of_analyse(tmp_path):
    path = tmp_path / "odd.txt"
    frame = pd.read_csv(KEPT / "inputs" / "errors.csv").rename(columns={"name": "étoile"})
    frame.loc[[0, 1], "y"] = -999, 1000
    frame.to_csv(path, sep=";", decimal=",", encoding="cp1252", index=False)
    settings = {"delimiter": ";", "header_row": 1, "decimal": ",", "encoding": "cp1252"}
    settings |= {"derived": {"z": "y / 2"}, "columns": tuple("uvwxz"), "log10": ("u",)}
    settings |= {"identifier": "étoile", "missing_values": (-999,), "sigma_cuts": {"u": 1}}
    settings |= {"ranges": {"y": (None, 500)}, "groups": (2,), "factors": (1,), "effort": "quick"}
    settings |= {"starts": 3, "seed": 7, "floor": 1e-3, "kappa": 2, "missing": "model"}
    settings |= {"errors": "model", "family": "gaussian", "per_group_factors": True, "bootstrap": 0}
    found = mixfad.analyse(path, table=None, error_columns={"x": "dx"}, **settings)
    assert {name: getattr(found.recipe, name) for name in settings} == settings
    assert found.recipe.error_columns["x"] == "dx"
    labels = found.solution().to_frame()
    assert "étoile" in labels
    assert labels["row"][labels["group"].isna()].tolist() == [1, 2, 5]
    assert mixfad.analyse(path, recipe=found.recipe).winner.bic == found.winner.bic


def test_the_paper_preset():
    paper = mixfad.analyse("batse", preset="paper")
    assert (paper.winner.key, paper.recipe.floor) == ("5-5", 2e-3)
    assert paper.solution().responsibilities.shape == (1150, 5)


def test_a_comparison():
    first, second = (mixfad.analyse(PLAIN, **ONE, seed=seed) for seed in (0, 1))
    comparison = mixfad.compare(first, second)
    assert comparison.cross_table.to_numpy().sum() == 130
    assert comparison.adjusted_rand == pytest.approx(1)
    assert ("seed", 0, 1) in comparison.settings


def test_the_estimator(model, X):
    for covariance, loadings, uniquenesses in zip(
        model.covariances_, model.loadings_, model.uniquenesses_, strict=True
    ):
        np.testing.assert_allclose(covariance, loadings @ loadings.T + np.diag(uniquenesses))
    groups = zip(model.weights_, model.means_, model.covariances_, strict=True)
    joint = np.array([w * multivariate_normal(m, c).pdf(X) for w, m, c in groups]).T
    np.testing.assert_allclose(model.score_samples(X), np.log(joint.sum(axis=1)))
    np.testing.assert_allclose(
        model.predict_proba(X), joint / joint.sum(axis=1)[:, None], atol=1e-9
    )
    assert model.predict(X).tolist() == joint.argmax(axis=1).tolist()
    assert model.loglik_ == pytest.approx(model.score(X) * len(X))
    assert model.bic(X) == pytest.approx(-2 * model.loglik_ + 47 * np.log(len(X)))
    assert (model.n_parameters_, model.n_factors_, model.dof_) == (47, 1, None)
    assert model.converged_ and model.n_iter_ > 0
    draws, labels = model.sample(100)
    assert draws.shape == (100, 5) and set(labels) == {0, 1, 2}


def test_the_options_of_the_estimator(model, X):
    def fit(data=X, n_factors=1, errors=None, **options):
        estimator = mixfad.MixFAD(3, n_factors, effort="quick", random_state=0, **options)
        return estimator.fit(data, errors=errors)

    assert fit(n_factors="full").n_parameters_ == 62
    assert fit(family="t").dof_.shape == (3,)
    round_group = np.random.default_rng(0).normal(30, 1, (100, 5))
    mixed = np.vstack([X[X[:, 2] > 2.8], round_group, -round_group])
    assert sorted(fit(mixed, per_group_factors=True).n_factors_) == [0, 0, 1]
    assert fit(n_starts=2, max_iter=7, tol=0).n_iter_ == 7
    gappy = np.where(np.eye(*X.shape), np.nan, X)
    assert np.isfinite(fit(gappy, missing="model").score_samples(gappy)).all()

    errors = np.full(X.shape, 0.2)
    noisy = fit(errors=errors)
    assert noisy.uniquenesses_.mean() == pytest.approx(model.uniquenesses_.mean() - 0.04, abs=0.01)
    assert noisy.score_samples(X, errors=errors).sum() == pytest.approx(noisy.loglik_)
    assert noisy.score(X, errors=errors) > noisy.score(X)
    assert noisy.bic(X, errors=errors) < noisy.bic(X)
    assert (
        noisy.predict(X, errors=errors) == noisy.predict_proba(X, errors=errors).argmax(1)
    ).all()


def test_overlaps_and_merging(model, X):
    pair = mixfad.overlap([0.5, 0.5], [[0, 0], [2, 0]], [np.eye(2)] * 2)
    assert pair[0, 1] == pytest.approx(2 * norm.cdf(-1))
    merge = mixfad.mobsync(model, kappa=2, random_state=1)
    assert merge.kappa == 2
    assert sorted(np.concatenate(merge.stages[-1].groups)) == [1, 2, 3]
    simple = merge.levels[0]
    exact = mixfad.overlap(model.weights_, model.means_, model.covariances_)
    np.testing.assert_allclose(simple.overlap, exact, atol=1e-9)
    assert simple.standard_error.shape == (3, 3)
    assert simple.generalised_overlap == pytest.approx((np.linalg.eigvalsh(exact)[-1] - 1) / 2)
    other = mixfad.mobsync(GaussianMixture(3, random_state=0).fit(X))
    assert [len(level.groups) for level in other.levels[:2]] == [3, 2]


def test_reading_a_catalogue(tmp_path):
    path = tmp_path / "stars.txt"
    path.write_bytes("Звёзды\nимя;x;x_err\nа;1,5;0,1\nб;;0,2\nв;3,5;0,3\n".encode("cp1251"))
    options = {"delimiter": ";", "header_row": 2, "decimal": ",", "encoding": "cp1251"}
    catalogue = mixfad.read_catalogue(path, **options)
    assert catalogue.frame["имя"].tolist() == list("абв")
    x = catalogue.columns[1]
    assert (x.name, x.kind, x.n_missing, x.min, x.max) == ("x", "number", 1, 1.5, 3.5)
    assert (x.unit, x.error_column) == (None, "x_err")
    assert list(catalogue.warnings) == []
    assert mixfad.read_catalogue(KEPT / "inputs" / "preparing.ecsv").units["flux"] == "mJy"

    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        for name, n in {"long": 9, "short": 4}.items():
            pd.read_csv(PLAIN).head(n).to_excel(book, sheet_name=name, index=False)
    catalogue = mixfad.read_catalogue(path, table="short")
    assert (len(catalogue.frame), list(catalogue.tables)) == (4, ["long", "short"])
