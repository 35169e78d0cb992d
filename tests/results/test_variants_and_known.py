"""Models beside the paper's grid, and a column of known classes, through the whole pipeline."""

import json
from dataclasses import replace

import numpy as np
import pytest

from mixfad import Analysis, InputError, analyse
from mixfad.export.methods import methods_paragraph
from mixfad.figures import View
from tests.planted import planted_frame, planted_mixture

QUICK = {"groups": "1-3", "factors": "0,1", "effort": "quick"}


@pytest.fixture(scope="module")
def frame():
    """Two groups of one shape, and 12 rows strewn widely. `truth` is a number, like a column."""
    frame, truth = planted_frame(planted_mixture([0]), 240)
    rng = np.random.default_rng(1)
    frame.iloc[150:] += 9
    frame.iloc[:12] = rng.uniform(-25, 35, (12, 6))
    truth[150:], truth[:12] = 1, 2
    return frame.assign(truth=truth + 0.5)


@pytest.fixture(scope="module")
def analysis(frame):
    return analyse(frame, known="TRUTH", bootstrap=4, **QUICK)


def test_the_grid_keeps_the_papers_models_and_the_winner_is_the_best_of_all(analysis):
    assert [cell.key for cell in analysis.cells] == ["1-0", "1-1", "2-0", "2-1", "3-0", "3-1"]
    assert all(cell.spec.is_variant for cell in analysis.variants)
    spec = analysis.winner.spec
    assert (spec.groups, spec.factors, spec.background) == (2, 1, True) and spec.sharing != "none"
    assert analysis.winner.bic < min(cell.bic for cell in analysis.cells if not cell.degenerate)
    assert analysis.solution("2-1-loadings").cell.spec in [x.spec for x in analysis.variants]
    assert min(group.jaccard for group in analysis.stability.groups) > 0.9
    methods = methods_paragraph(View(analysis))
    assert "groups that share their" in methods and "uniform background" in methods


def test_variants_are_stored(analysis, tmp_path):
    analysis.save(tmp_path)
    result, loaded = json.loads((tmp_path / "result.json").read_text()), Analysis.load(tmp_path)
    assert len(result["grid"]) == 6 and len(result["variants"]) == len(analysis.variants)
    model = result["model"]
    assert model["key"] == loaded.winner.key == analysis.winner.key
    assert model["background_weight"] == pytest.approx(12 / 240, abs=0.005)
    assert sum(model["weights"]) + model["background_weight"] == pytest.approx(1)
    density = loaded.winner.mixture.log_density(loaded.prepared.observations)
    assert density.sum() == pytest.approx(model["loglik"])


def test_a_background_that_is_asked_for_is_in_the_winner(planted):
    found = analyse(planted[0], background="uniform", sharing="none", **QUICK)
    assert found.winner.spec.background
    (doubt,) = (x for x in found.findings(found.solution("3-1")).doubts if x.kind == "not_winner")
    assert "lacks the background" in doubt.text
    with pytest.raises(InputError, match="No model with a background"):
        flawed = [replace(cell, degenerate=True) for cell in found.variants]
        Analysis(found.catalogue, found.prepared, found.cells + flawed, [])


def test_what_the_search_left_out_is_said():
    wide = np.random.default_rng(0).normal(size=(40, 70))
    doubts = analyse(wide, groups="1-2", factors=0, effort="quick").findings().doubts
    (doubt,) = (doubt for doubt in doubts if doubt.kind == "left_out")
    assert "A background is supported for at most 60 columns" in doubt.text


def test_known_classes_are_never_fitted(analysis, frame):
    assert analysis.recipe.known == "truth" and "truth" not in analysis.prepared.columns
    assert len(analysis.predict(frame.drop(columns="truth")).responsibilities) == 240
    with pytest.raises(InputError, match="truth holds the known classes"):
        analyse(frame, known="truth", columns="x1,truth")
    with pytest.raises(InputError, match="absent"):
        analyse(frame, known="absent")
    named = frame.assign(name=[f"class {i}" for i in range(240)])
    assert analyse(named, known="name", groups=1, factors=0).recipe.identifier == ""
