"""The time of the whole default command on real catalogues with known classes.

MIXFAD_LABELLED names a folder of CSV files, each with features and then a `class`. If
MIXFAD_EARLIER names the `mixfad` command of another release, that is timed too.
"""

import os
from pathlib import Path
from statistics import median

import pandas as pd

import mixfad
from benchmarks import peers
from benchmarks.measure import fit, show

_SHARED = Path(__file__).parents[2] / "shared"
_TALL = 3000


def files(name: str, *patterns: str) -> list[Path]:
    folder = Path(os.environ.get(f"MIXFAD_{name.upper()}", _SHARED / name))
    if not (found := [path for pattern in patterns for path in sorted(folder.glob(pattern))]):
        print(f"skipped: no {patterns[0]} in the folder MIXFAD_{name.upper()}")
    return found


def sets() -> list[Path]:
    return files("labelled", "*.csv", "second/*.csv")


def fitted(path: Path) -> mixfad.Analysis:
    return mixfad.analyse(path, log10="none", known="class")


def main() -> None:
    earlier, gains = os.environ.get("MIXFAD_EARLIER"), {"the earlier release": [], "mclust": []}
    for path in sets():
        if len(frame := pd.read_csv(path)) < _TALL:
            continue
        ours, line = fit(path, "--log10", "none", "--known", "class").seconds, []
        others = [earlier and fit(path, "--log10", "none", program=earlier).seconds]
        others.append(peers.mclust_seconds(frame.drop(columns="class")))
        for name, taken in zip(gains, others, strict=True):
            if taken:
                gains[name].append(taken / ours)
                line.append(f"{name} {taken:.1f} s")
        print(f"       {path.stem}: {ours:.1f} s; {', '.join(line)}", flush=True)
    for (name, ratios), target in zip(gains.items(), (2, 3), strict=True):
        if ratios:
            figure = f"{median(ratios):.1f} × at the median, and {min(ratios):.1f} × at least"
            show(f"speed over {name}", figure, f"{target} ×", median(ratios) >= target)
    if earlier:
        ours, theirs = (
            min(fit("batse", program=x).seconds for _ in "123") for x in (None, earlier)
        )
        show("BATSE", f"{ours:.1f} s against {theirs:.1f} s", "1.2 ×", theirs >= 1.2 * ours)
