"""Settings reach the fit, the saved result and the methods paragraph."""

import numpy as np
import pytest

import mixfad
from mixfad.export.methods import methods_paragraph
from mixfad.figures import View
from tests.engine.samples import two_clear_groups


@pytest.fixture(scope="module")
def student():
    settings = {"groups": 2, "factors": 0, "effort": "quick"}
    return mixfad.analyse(two_clear_groups(), family="t", seed=12, **settings)


def test_the_paragraph_gives_the_seed(student):
    assert "seed 12" in methods_paragraph(View(student))


def test_a_saved_model_keeps_its_family(student, tmp_path):
    student.save(tmp_path)
    assert mixfad.Analysis.load(tmp_path).winner.spec == student.winner.spec


def test_the_estimators_floor_holds():
    values = two_clear_groups()
    model = mixfad.MixFAD(2, 0, floor=0.5, n_starts=2, random_state=0).fit(values)
    np.testing.assert_allclose(model.uniquenesses_ / values.var(axis=0, ddof=1), 0.5)


def test_a_score_weighs_its_rows():
    values = two_clear_groups()
    model = mixfad.MixFAD(2, 0, n_starts=2, random_state=0).fit(values)
    weighted = model.score(values[:3], sample_weight=[2, 1, 0])
    assert weighted == pytest.approx(model.score(values[[0, 0, 1]]))
