"""How well a few labels classify the other rows, beside other semi-supervised methods.

MIXFAD_LABELLED names the folder of labelled sets. mclust's MclustSSC needs Rscript and mclust.
"""

import warnings
from collections import defaultdict

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import adjusted_rand_score, balanced_accuracy_score
from sklearn.preprocessing import scale
from sklearn.semi_supervised import LabelSpreading

from benchmarks import labelled, peers
from benchmarks.measure import show

_SEEDS = range(2)


def main() -> None:
    scores = defaultdict(list)
    for path in labelled.sets():
        analysis = labelled.fitted(path)
        classes = pd.factorize(analysis.prepared.table["class"].iloc[analysis.prepared.rows])[0]
        for seed in _SEEDS:
            for name, value in trial(analysis, classes, np.random.default_rng(seed)):
                scores[name].append(value)
    if scores:
        report({name: np.array(values) for name, values in scores.items()})


def trial(analysis, classes, rng):
    values = scale(analysis.prepared.values)
    rows = [rng.permutation(np.flatnonzero(classes == c)) for c in range(classes.max() + 1)]
    for share, counts in ("five", lambda n: min(5, n // 2)), ("half", lambda n: n // 2):
        known = np.zeros(len(classes), bool)
        known[np.concatenate([own[: max(1, counts(len(own)))] for own in rows])] = True
        labels, truth = np.where(known, classes, -1), classes[~known]
        learned = analysis.learn(labels).learned
        forest = RandomForestClassifier(random_state=0).fit(values[known], classes[known])
        found = {"MixFAD": np.array(learned.predicted, int), "forest": forest.predict(values)}
        if share == "five":
            with warnings.catch_warnings(action="ignore"):
                spreading = LabelSpreading("knn", n_neighbors=10).fit(values, labels)
            found["LabelSpreading"] = spreading.transduction_
            if (theirs := peers.mclust_ssc(values, labels)) is not None:
                found["MclustSSC"], found["MixFAD on MclustSSC's sets"] = theirs, found["MixFAD"]
        for name, predicted in found.items():
            own = predicted[~known]
            with warnings.catch_warnings(action="ignore"):
                balanced = balanced_accuracy_score(truth, own)
            yield (share, name), (adjusted_rand_score(truth, own), balanced, np.mean(own == truth))
        if (sure := ~known & (learned.probabilities.max(axis=1) >= 0.9)).any():
            yield (share, "sure"), np.mean(found["MixFAD"][sure] == classes[sure])
    # Each class that is a kind of its own, left wholly unlabelled beside two others or more.
    for c, own in enumerate(rows if len(rows) > 2 else ()):
        kind = analysis.kinds.labels == np.bincount(analysis.kinds.labels[own]).argmax()
        if kind[own].sum() >= 0.8 * max(len(own), kind.sum()):
            unlike = analysis.learn(np.where(classes == c, -1, labels)).learned.unlike
            yield "unlike", unlike[own].mean()


def report(scores) -> None:
    ours, forest = (scores["five", name].mean(axis=0) for name in ("MixFAD", "forest"))
    for name in ("MixFAD", "forest", "LabelSpreading", "MclustSSC", "MixFAD on MclustSSC's sets"):
        if ("five", name) in scores:
            ari, balanced, _ = scores["five", name].mean(axis=0)
            print(f"       five labels a class, {name}: ARI {ari:.3f}, balanced {balanced:.3f}")
    for what, gain, least in zip(("ARI", "balanced"), ours - forest, (0.12, 0.03), strict=False):
        show(f"five labels: {what} above the forest", f"{gain:.3f}", str(least), gain >= least)
    ours, forest = (scores["half", name][:, 2].mean() for name in ("MixFAD", "forest"))
    figure = f"{ours:.3f} against {forest:.3f}"
    show("half labelled: accuracy beside the forest", figure, "−0.02", ours >= forest - 0.02)
    for share in ("five", "half"):
        right = scores[share, "sure"].mean()
        show(f"{share}: right, of those given 0.9 or more", f"{right:.1%}", "90%", right >= 0.9)
    flagged = scores["unlike"]
    figure = f"{np.sum(flagged > 0.5)} of {len(flagged)}"
    show("untaught classes mostly flagged as unlike", figure, "all", (flagged > 0.5).all())
