"""How often the default settings count the kinds correctly.

MIXFAD_LABELLED names a folder of CSV files, each with features and then a `class`;
MIXFAD_CATALOGUES one with GBM tables and the U and V of the paper. Without them, those are skipped.
"""

import os
from collections import Counter
from dataclasses import astuple
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import mixfad
from benchmarks import populations
from benchmarks.measure import show
from mixfad.kinds.evidence import PairEvidence
from mixfad.kinds.rule import Rule, kinds_on

_SHARED = Path(__file__).parents[2] / "shared"
# Seeds below 100 were seen while the rule was made.
_SINGLE_SEEDS, _PAIR_SEEDS = range(100, 108), range(100, 115)


def main() -> None:
    labelled()
    bursts()
    pairs()
    singles()


def labelled() -> None:
    scores, by_rule = [], []
    for path in _files("labelled", "*.csv"):
        analysis = mixfad.analyse(path, log10="none", known="class")
        kinds, best = analysis.kinds, analysis.solution()
        classes = analysis.prepared.table["class"].iloc[analysis.prepared.rows]
        merged = best.level(len(best.merge.final.groups)).labels
        scores.append(adjusted_rand_score(classes, kinds.labels))
        print(
            f"       {path.stem}: ARI {scores[-1]:.2f}, {kinds.count} kinds {kinds.range} for "
            f"{classes.nunique()} classes; MOBSynC {adjusted_rand_score(classes, merged):.2f}; "
            f"{best.cell.key}",
            flush=True,
        )
        terrain = PairEvidence(best.mixture, best.data)
        by_rule.append([_score(terrain, rule, best.simple_labels, classes) for rule in _rules()])
    if scores:
        show("mean ARI of the kinds", f"{np.mean(scores):.3f}", "0.66", np.mean(scores) >= 0.66)
        table = np.array(by_rule)
        chosen = (table.sum(axis=0) - table).argmax(axis=1)
        left_out = table[np.arange(len(table)), chosen].mean()
        means = table.mean(axis=0)
        print(f"       with constants chosen on all sets but the one scored: {left_out:.3f}")
        print(f"       over {len(means)} choices of them: {means.min():.3f} to {means.max():.3f}")


def bursts() -> None:
    for source in ["batse", "batse-complete", *_files("catalogues", "gbm_*")]:
        analysis = mixfad.analyse(source)
        is_short = analysis.prepared.features["duration"] < np.log10(2)
        score = adjusted_rand_score(is_short, analysis.kinds.labels)
        figure = f"ARI {score:.2f}, {analysis.kinds.count} kinds in {len(is_short):,} rows"
        show(f"{Path(source).name} against T90 < 2 s", figure, "0.6", score >= 0.6)
    for source in ["uv", *_files("catalogues", "uv_*")]:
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
    show("single populations called one kind", figure, "95%", one >= 0.95 * total)
    show("  with a separate verdict", f"{separate:d}", "under 2%", separate < 0.02 * total)


def _files(name: str, pattern: str) -> list[Path]:
    folder = Path(os.environ.get(f"MIXFAD_{name.upper()}", _SHARED / name))
    if not (found := sorted(folder.glob(pattern))):
        print(f"skipped: no {pattern} in the folder MIXFAD_{name.upper()}")
    return found


def _rules() -> list[Rule]:
    """Each constant as it is, and a fifth less and more."""
    scales = product((1, 0.8, 1.2), repeat=len(astuple(Rule())))
    return [Rule(*np.multiply(astuple(Rule()), scale)) for scale in scales]


def _score(terrain: PairEvidence, rule: Rule, groups: np.ndarray, classes: pd.Series) -> float:
    kind_of = np.zeros(len(terrain.sizes), int)
    for number, members in enumerate(kinds_on(terrain, rule).groups, 1):
        kind_of[np.array(members) - 1] = number
    return adjusted_rand_score(classes, kind_of[groups])
