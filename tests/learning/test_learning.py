import json

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

import mixfad
from mixfad.cli import main

QUICK = {"groups": "1-5", "effort": "quick"}
POOL = {"dwarf": ["dwarf", "Dwarf"], "giant": ["giant", "GIANT"]}
NAMES = np.array(["dwarf", "giant", "quasar"])


@pytest.fixture(scope="module")
def taught(planted):
    """Fifteen labels for each class, in several spellings."""
    frame, truth = planted
    labels = pd.Series(NAMES[truth]).where(np.arange(450) % 10 == 0)
    labels[[10, 160]] = " Dwarf", "GIANT"
    return frame.assign(sort=labels)


@pytest.fixture(scope="module")
def analysis(taught):
    return mixfad.analyse(taught, learn="sort", pool=POOL, **QUICK)


def test_a_few_labels_classify_the_rest_and_stay_apart_from_them(analysis, planted, taught):
    frame = analysis.solution().to_frame()
    assert analysis.learned.classes == list(NAMES) and analysis.learned.n_labelled == 45
    is_right = frame["learned"] == NAMES[planted[1]]
    assert is_right.mean() > 0.9 and is_right[frame["p_learned"] >= 0.9].mean() > 0.9
    assert frame["taught"].notna().tolist() == taught["sort"].notna().tolist()


def test_the_scores_are_scikit_learns(analysis):
    scores = analysis.learned.scores
    pair = scores.truth, scores.held_out.argmax(axis=1)
    assert scores.table.tolist() == metrics.confusion_matrix(*pair).tolist()
    assert scores.completeness == pytest.approx(metrics.recall_score(*pair, average=None))
    assert scores.purity == pytest.approx(metrics.precision_score(*pair, average=None))
    assert scores.balanced_accuracy == pytest.approx(metrics.balanced_accuracy_score(*pair))


def test_labels_drawn_by_lot_score_as_chance(small_analysis):
    labels = np.random.default_rng(0).integers(2, size=450)
    learned = small_analysis.learn(labels).learned
    assert learned.scores.balanced_accuracy == pytest.approx(0.5, abs=0.08)
    assert learned.probabilities.max() < 0.9


def test_a_wrong_label_and_an_untaught_class_are_pointed_out(small_analysis, planted):
    truth = planted[1]
    labels = np.where(np.arange(450) % 5, -1, truth)
    labels[400] = 0
    learned = small_analysis.learn(labels).learned
    assert np.flatnonzero(labels >= 0)[learned.mislabelled[0]] == 400
    assert all(labels[learned.most_helpful(5)] == -1)
    assert truth[learned.candidates(2)[:20]].tolist() == [2] * 20
    unlike = small_analysis.learn(np.where(truth == 2, -1, labels)).learned.unlike
    assert unlike[truth == 2].mean() > 0.9 and unlike[truth < 2].mean() < 0.05
    assert small_analysis.learned is None


def test_classes_are_offered_as_one_and_can_be_pooled_or_called_unknown(analysis, taught):
    warnings = mixfad.analyse(taught, learn="sort", groups=1, factors=0).warnings
    assert [x for x in warnings if "GIANT" in x and "--pool" in x]
    pooled = analysis.learn("sort", pool={"star": POOL["dwarf"] + POOL["giant"]}).learned
    assert sorted(pooled.classes) == ["quasar", "star"] and pooled.scores.balanced_accuracy == 1
    assert analysis.learn("sort", pool={"": POOL["giant"]}).learned.n_labelled == 30


def test_unusable_labels_are_refused_with_the_cause(small_analysis):
    with pytest.raises(mixfad.InputError, match="There are 3 labels"):
        small_analysis.learn(["a", "b", "c"])
    with pytest.raises(mixfad.InputError, match="the labels"):
        small_analysis.learn([None] * 450)


def test_the_classes_are_stored_predicted_and_exported(analysis, taught, tmp_path):
    folder, new, out = (str(tmp_path / name) for name in ("result", "new.csv", "out.csv"))
    analysis.save(folder)
    stored = json.loads((tmp_path / "result" / "result.json").read_text())["learned"]
    assert stored["column"] == "sort" and np.sum(stored["table"]) == 45
    assert mixfad.Analysis.load(folder).learned.predicted == analysis.learned.predicted
    taught.drop(columns="sort").to_csv(new, index=False)
    assert main(["predict", folder, new, "--out", out]) == 0
    assert pd.read_csv(out)["learned"].tolist() == analysis.learned.predicted
    for figure in ("class_cuts", "scatter_2d"):
        flags = ["--figure", figure, "--level", "classes", "--out", str(tmp_path / "a.pdf")]
        assert main(["export", folder, *flags]) == 0


def test_the_estimator_takes_unknown_classes_gaps_and_errors(planted):
    rng, truth = np.random.default_rng(0), planted[1]
    values = planted[0].filter(like="x").to_numpy().copy()
    values[rng.random(values.shape) < 0.1] = np.nan
    errors, y = np.full(values.shape, 0.1), np.where(np.arange(450) % 10, -1, truth)
    model = mixfad.MixFADClassifier(effort="quick").fit(values, y, errors=errors)
    assert model.classes_.tolist() == [0, 1, 2] and np.mean(model.transduction_ == truth) > 0.88
    assert model.predict(values, errors=errors).tolist() == model.transduction_.tolist()
