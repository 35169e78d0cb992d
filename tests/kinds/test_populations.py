"""Whole populations, compact kinds, shares, other counts, and what would have been missed."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixfad
from mixfad.cli import main
from mixfad.kinds.populations import SCALES, Population, fit_populations
from mixfad.kinds.shares import share_of
from mixfad.results import sensitivity
from tests.planted import GRID_ONLY


def test_a_populations_density_is_the_sum_of_scipys_gaussians():
    rng = np.random.default_rng(0)
    scatter, weights = np.array([[2, 0.6], [0.6, 1]]), rng.dirichlet(np.ones(len(SCALES)))
    centre, skew, values = np.array([1.0, -1]), np.array([0.7, 0.2]), rng.normal(0, 3, (20, 2))
    each = [stats.multivariate_normal(centre + s * skew, s * scatter).pdf(values) for s in SCALES]
    found = Population(0.3, centre, skew, scatter, weights).given(values)[0]
    assert found == pytest.approx(np.log(0.3 * weights @ each))


def test_a_population_fits_heavy_tails_as_well_as_their_true_law():
    law = stats.multivariate_t([0, 0], df=5, seed=0)
    values = law.rvs(3000)
    fit = fit_populations(values, np.ones(3000), np.ones((1, 3000)))
    assert fit.loglik == pytest.approx(law.logpdf(values).sum(), abs=15)


def test_a_share_of_separate_kinds_has_wilsons_interval():
    is_own = np.arange(200) < 30
    values = np.random.default_rng(0).normal(20.0 * is_own)[:, None]
    wilson = stats.binomtest(30, 200).proportion_ci(0.682689, method="wilson")
    assert share_of(1.0 * is_own, values, np.ones(200)) == pytest.approx((0.15, *wilson), rel=1e-3)


def test_overlap_widens_a_shares_interval():
    values = np.random.default_rng(0).normal(3.0 * (np.arange(2000) < 1000))[:, None]
    share = share_of(stats.logistic.cdf(3 * values[:, 0] - 4.5), values, np.ones(2000))
    assert share.high - share.low > 1.3 * 2 * np.sqrt(0.25 / 2000)


@pytest.fixture(scope="module")
def cluster():
    """60 members among 3,000 skewed field stars, with unequal errors and two idle columns."""
    rng = np.random.default_rng(0)
    field = rng.standard_t(5, (3000, 3)) + 0.6 * rng.exponential(1, (3000, 1))
    members = 0.7 + rng.normal(0, 0.04, (60, 3)) * rng.lognormal(0, 0.5, (60, 1))
    values = np.c_[np.r_[members, field], rng.normal(size=(3060, 2))]
    frame = pd.DataFrame(values, columns=["pmra", "pmdec", "parallax", "colour", "bright"])
    return mixfad.analyse(frame, log10="none")


def test_a_compact_population_is_a_kind_and_is_described(cluster):
    [compact] = cluster.kinds.compact
    assert cluster.kinds.count == 2 and compact.columns == ("pmra", "pmdec", "parallax")
    is_found = cluster.kinds.labels == compact.kind
    assert is_found[:60].mean() > 0.85
    assert is_found[60:].sum() / is_found.sum() == pytest.approx(compact.contamination, abs=0.1)
    assert f"a compact population of {compact.size} objects" in str(cluster.answer)


def test_a_plot_opens_on_the_compact_population(cluster):
    low, high = cluster.figure("scatter_2d", level="kinds").layout.xaxis.range
    assert low < 0.7 < high < low + 5
    axes = cluster.plot("scatter_2d", plane=["pmra", "pmdec"], limits={"pmra": (0, 2)}).axes
    assert axes[0].get_xlim() == (0, 2)


def test_boundaries_are_stored(cluster, tmp_path):
    cluster.save(tmp_path)
    opened = mixfad.Analysis.load(tmp_path).kinds
    assert opened.probabilities == pytest.approx(cluster.kinds.probabilities)


def test_no_burst_of_a_hundred_seconds_is_a_short_one():
    analysis = mixfad.analyse("batse", effort="quick")
    t90 = 10 ** analysis.prepared.values[:, analysis.prepared.columns.index("t90")]
    short = np.bincount(analysis.kinds.labels[t90 < 0.5]).argmax()
    assert analysis.kinds.count == 2 and t90[analysis.kinds.labels == short].max() < 100


def test_one_kind_is_a_non_detection_and_never_clear():
    rng = np.random.default_rng(0)
    many, few = (mixfad.analyse(rng.normal(size=(n, 3)), effort="quick") for n in (500, 40))
    assert (many.answer.sureness, few.answer.sureness) == ("likely", "uncertain")
    assert "No second kind was found" in str(many.answer) and many.kinds.strays == 0
    assert "little could have shown" in str(few.answer)


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_any_number_of_kinds_can_be_asked_for(planted, small_analysis, count, tmp_path):
    settings = {"groups": "1-4", "factors": "0,1,full", "effort": "quick", **GRID_ONLY}
    analysis = mixfad.analyse(planted[0], kinds=count, **settings)
    assert len(analysis.kinds.sizes) == count and analysis.kinds.sizes.sum() == 450
    assert analysis.kinds.found == small_analysis.kinds.count
    assert "evidence alone" in str(analysis.answer)
    analysis.save(tmp_path)
    assert mixfad.Analysis.load(tmp_path).kinds.labels.tolist() == analysis.kinds.labels.tolist()


def test_errors_that_are_modelled_do_not_hide_a_split():
    rng, second = np.random.default_rng(0), np.arange(600) < 200
    errors = rng.uniform(0.8, 1.1, (600, 2))
    values = 5.0 * np.c_[second, 0 * second] + errors * rng.normal(size=(600, 2))
    frame = pd.DataFrame(np.c_[values, errors], columns=["u", "v", "u_error", "v_error"])
    for errors in ("ignore", "model"):
        assert mixfad.analyse(frame, errors=errors, effort="quick").kinds.count == 2


def test_planted_populations_are_found_when_far_and_large(small_folder, monkeypatch, capsys):
    monkeypatch.setattr(sensitivity, "SHARES", (0.01, 0.25))
    monkeypatch.setattr(sensitivity, "SEPARATIONS", (1.0, 9.0))
    monkeypatch.setattr(sensitivity, "PLANTINGS", 4)
    found = mixfad.Analysis.load(small_folder).sensitivity(jobs=1)
    assert (found.found[0][0], found.found[1][1]) == (0, 1)
    assert main(["sensitivity", str(small_folder)]) == 0
    assert str(found) in capsys.readouterr().out
