"""How often the default settings count the kinds correctly.

MIXFAD_LABELLED names a folder of CSV files, each with features and then a `class`;
MIXFAD_CATALOGUES one with GBM tables and the U and V of the paper. Without them, those are skipped.
"""

from collections import Counter
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.cluster import HDBSCAN
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import scale

import mixfad
from benchmarks import labelled, populations
from benchmarks.measure import show
from mixfad.kinds.rule import Rule, find_kinds

# Seeds below 100 were seen while the rule was made.
_SINGLE_SEEDS, _PAIR_SEEDS = range(100, 107), range(100, 107)


def main() -> None:
    real()
    bursts()
    pairs()
    singles()


def real() -> None:
    rows, by_rule = [], []
    for path in labelled.sets():
        analysis = labelled.fitted(path)
        kinds, best, answer = analysis.kinds, analysis.solution(), analysis.answer
        classes = analysis.prepared.table["class"].iloc[analysis.prepared.rows]
        (least, most), score, count = kinds.range, kinds.known.adjusted_rand, classes.nunique()
        peer = HDBSCAN(max(5, len(classes) // 100), copy=True).fit(scale(best.data.values))
        theirs = adjusted_rand_score(classes, peer.labels_)
        is_clear = answer.sureness == "clear"
        rows.append((_family(path), score, theirs, is_clear, least <= count <= most, most - least))
        print(f"       {path.stem}: ARI {score:.2f}, {answer.title} for {count}", flush=True)
        trees = (find_kinds(best.mixture, analysis.prepared.evidence, rule=x) for x in _rules())
        labels = (tree.shares(best.mixture, best.data).argmax(axis=1) for tree in trees)
        by_rule.append([adjusted_rand_score(classes, x) for x in labels])
    if not rows:
        return
    found = pd.DataFrame(rows, columns=["family", "ari", "hdbscan", "clear", "holds", "width"])
    mean, clear = found["ari"].mean(), found["ari"][found["clear"]]
    show("mean ARI", f"{mean:.3f}; HDBSCAN {found['hdbscan'].mean():.3f}", "0.66", mean >= 0.66)
    table, families = np.array(by_rule), found["family"].to_numpy()
    chosen = [table[families != family].sum(axis=0).argmax() for family in families]
    left_out = table[np.arange(len(table)), chosen].mean()
    print(f"       with constants chosen without the set's own family: {left_out:.3f}")
    figure = f"{(clear >= 0.7).sum()} of {len(clear)}, in {len(found)} sets"
    is_met = (clear >= 0.7).mean() >= 0.9 and len(clear) >= len(found) / 10
    show("clear answers with an ARI of 0.7 or more", figure, "90%, of a tenth", is_met)
    holds, width = found["holds"].mean(), found["width"].median()
    figure = f"{holds:.0%}, with a median width of {width:g}"
    show("the range holds the number of classes", figure, "80%; 3", holds >= 0.8 and width <= 3)
    counts = [
        mixfad.analyse(x, log10="none").kinds.count
        for x in labelled.files("labelled", "single/*.csv")
    ]
    show("real single populations", str(counts), "1 each", set(counts) <= {1})


def bursts() -> None:
    for source in ["batse", "batse-complete", *labelled.files("catalogues", "gbm_*")]:
        analysis = mixfad.analyse(source)
        is_short = analysis.prepared.features["duration"] < np.log10(2)
        score = adjusted_rand_score(is_short, analysis.kinds.labels)
        figure = f"ARI {score:.2f}, {analysis.kinds.count} kinds in {len(is_short):,} rows"
        show(f"{Path(source).name} against T90 < 2 s", figure, "0.6", score >= 0.6)
    for source in ["uv", *labelled.files("catalogues", "uv_*")]:
        count = mixfad.analyse(source).kinds.count
        show(f"kinds in {Path(source).name}", str(count), "2", count == 2)


def pairs() -> None:
    for shape in populations.PAIRS:
        found = [mixfad.analyse(populations.pair(shape, x)[0]).kinds.count for x in _PAIR_SEEDS]
        figure = f"{found.count(2)} of {len(found)}"
        show(f"pairs {shape} called two", figure, "95%", found.count(2) >= 0.95 * len(found))


def singles() -> None:
    tally: Counter[str] = Counter()
    for seed, shape in product(_SINGLE_SEEDS, populations.SINGLES):
        values = populations.single(shape, seed)
        kinds = mixfad.analyse(values).kinds
        is_separate = any(split.verdict == "separate" for split in kinds.splits)
        tally.update(all=1, one=kinds.count == 1, sure=kinds.range == (1, 1), separate=is_separate)
        if kinds.count > 1:
            print(f"       {shape} {seed}, {values.shape}: {kinds.count} kinds", flush=True)
    one, separate, total = tally["one"], tally["separate"], tally["all"]
    figure = f"{one:d} of {total}, and {tally['sure']:d} with no other count left open"
    show("single populations called one kind", figure, "97%", one >= 0.97 * total)
    show("  with a separate verdict", f"{separate:d}", "under 2%", separate < 0.02 * total)


def _family(path: Path) -> str:
    """Sets of one survey share the start of their names, and clusters in fields the end."""
    return (
        "field"
        if path.stem.endswith("_field")
        else path.stem.partition("_")[0].rstrip("0123456789")
    )


def _rules() -> list[Rule]:
    """The rule as it is, and with each constant a quarter less and a third more."""
    steps = product(asdict(Rule()).items(), (3 / 4, 4 / 3))
    return [Rule(), *(replace(Rule(), **{name: x * step}) for (name, x), step in steps)]
