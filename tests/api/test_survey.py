import json

import numpy as np
import pandas as pd
import pytest

import mixfad
from mixfad.cli import main
from mixfad.errors import InputError
from mixfad.export.methods import methods_paragraph
from mixfad.figures import View
from mixfad.figures.pairs import pairs
from mixfad.figures.scatter import scatter_2d, scatter_3d
from mixfad.results.answer import answer_of
from tests.engine.samples import draw, random_mixture

VALUES = draw(random_mixture(2, 4, 1, apart=4), 400)[0]
LIMITS = np.zeros(VALUES.shape, int)
LIMITS[VALUES[:, 1] < (FAINT := np.quantile(VALUES[:, 1], 0.15)), 1] = -1
EDGE = round(float(np.quantile(VALUES[:, 0], 0.15)), 2)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    frame = pd.DataFrame(VALUES, columns=list("abcd")).assign(w=np.resize([1, 2.5], 400))
    frame["b"] = np.where(LIMITS[:, 1], f"<{FAINT:.2f}", frame.b.astype(str))
    frame.to_csv(folder / "a.csv", index=False)
    flags = f"--limits model --selection model --range a={EDGE}: --weights w --bootstrap 3"
    flags += " --groups 1-3 --factors 1,full --sharing none --effort quick"
    assert not main(["fit", str(folder / "a.csv"), "--out", str(folder / "out"), *flags.split()])
    return folder


def test_a_survey_fit_is_saved_whole_and_predicts_its_own_rows(folder):
    analysis = mixfad.Analysis.load(folder / "out")
    solution, result = analysis.solution(), json.loads((folder / "out/result.json").read_text())
    assert analysis.winner.groups == len(result["model"]["shares_seen"]) == 2
    assert sum(result["model"]["sizes"]) == (VALUES[:, 0] >= EDGE).sum()
    densities = solution.mixture.log_density(solution.data)
    assert solution.data.total(densities) == pytest.approx(analysis.winner.loglik)
    again = analysis.predict(folder / "a.csv")
    np.testing.assert_allclose(again.responsibilities, solution.responsibilities)
    assert np.isfinite(solution.level().factors(0).scores).all()
    for words in ("limits in", "Kish", "whole population"):
        assert words in analysis.findings().summary
        assert words in methods_paragraph(View(analysis))


def test_the_answer_says_that_sizes_count_rows(folder):
    analysis = mixfad.Analysis.load(folder / "out")
    weights = pd.read_csv(folder / "a.csv")["w"][analysis.prepared.rows]
    first = weights[analysis.kinds.labels == 1].sum() / weights.sum()
    remark = f"whatever their weight in “w”. By weight, the kinds hold {first:.0%} and"
    assert remark in " ".join(answer_of(analysis, analysis.solution()).remarks)


def test_plots_draw_limits_and_the_edge(folder):
    view = View(mixfad.Analysis.load(folder / "out"), plane=("a", "b"))
    flat = scatter_2d(view)
    symbols = [x for trace in flat["data"] for x in trace.get("marker", {}).get("symbol", ())]
    assert symbols.count("arrow-down") == np.count_nonzero(view.prepared.limits)
    assert [shape["x0"] for shape in flat["layout"]["shapes"]] == [EDGE]
    assert sum(shape["type"] == "line" for shape in pairs(view)["layout"]["shapes"]) == 3
    assert "arrow-" not in str(scatter_3d(view))
    assert view.analysis.plot("pairs") is not None


def test_the_estimator_repeats_rows_by_their_weights():
    weights = np.resize([0, 1, 3], 400)
    observed = VALUES, LIMITS
    X, limits = (np.repeat(x, weights, axis=0) for x in observed)
    repeated = mixfad.MixFAD(2, 1, n_starts=8, tol=1e-13, random_state=0).fit(X, limits=limits)
    model = mixfad.MixFAD(**repeated.get_params()).fit(VALUES, limits=LIMITS, sample_weight=weights)
    np.testing.assert_allclose(model.means_, repeated.means_, atol=1e-5)
    bic = model.bic(VALUES, limits=LIMITS, sample_weight=weights)
    assert bic == pytest.approx(repeated.bic(X, limits=limits))


@pytest.mark.parametrize(
    ("settings", "given", "message"),
    [
        ({}, {"sample_weight": -np.arange(400)}, "Row 1 of sample_weight"),
        ({}, {"limits": LIMITS != 0}, "column 1 of limits must be -1"),
        ({}, {"limits": np.ones((400, 4))}, "Column 0 of X has nothing but limits"),
        ({}, {"correlations": np.ones((400, 4, 4))}, "need errors"),
        ({"family": "t"}, {"limits": LIMITS}, "--family t with --limits model"),
        ({"selection": [(EDGE, None), *[(None, None)] * 3]}, {}, "column 0 of X is outside"),
    ],
)
def test_the_estimator_refuses_by_name(settings, given, message):
    with pytest.raises(InputError, match=message):
        mixfad.MixFAD(**settings).fit(VALUES, **given)
