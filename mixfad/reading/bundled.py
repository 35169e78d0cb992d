"""The catalogues that come with MixFAD."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

BATSE_CSV = Path(__file__).with_name("data") / "batse.csv"


@dataclass(frozen=True)
class Bundle:
    title: str
    description: str
    sigma_cuts: bool = False
    """Whether the recognised catalogue's cuts apply."""
    gaps: Literal["none", "coded", "all"] = "all"
    """The gaps that a fit may model. A bundled name stands for a sample, whatever the fit."""


BUNDLED = {
    "batse": Bundle(
        "BATSE", "The paper's 1150 bursts: nine quantities, each above its error.", True, "none"
    ),
    "batse-complete": Bundle(
        "BATSE, complete", "The 1598 bursts with all nine quantities, and no σ cut.", gaps="none"
    ),
    "batse-partial": Bundle(
        "BATSE, with gaps", "1971 bursts, with a zero fluence as a missing value.", gaps="coded"
    ),
    "uv": Bundle("U and V", "1000 simulated points in five groups that form two letters."),
}

# Each stroke of the two letters: its ends in (x, y, z), and its number of points.
_STROKES = (
    ("U", (-7.0, 7.0, 0.0), (-7.0, 0.0, 0.5), 200),
    ("U", (-7.0, 0.0, 0.5), (-2.0, 0.0, 1.0), 160),
    ("U", (-2.0, 0.0, 1.0), (-2.0, 7.0, 1.5), 200),
    ("V", (2.0, 7.0, 0.0), (5.0, 0.0, -1.0), 220),
    ("V", (5.0, 0.0, -1.0), (8.0, 7.0, 0.0), 220),
)


def generate_uv() -> pd.DataFrame:
    """A long Gaussian along each stroke. Strokes of one letter touch, and the letters do not."""
    # The legacy generator's stream is frozen, so every numpy gives the same catalogue.
    random = np.random.RandomState(0)
    strokes = []
    for index, (letter, start, end, size) in enumerate(_STROKES, 1):
        along = random.normal(0.5, 0.25, (size, 1))
        points = start + along * np.subtract(end, start) + random.normal(0, 0.35, (size, 3))
        stroke = pd.DataFrame(points.round(4), columns=["x", "y", "z"])
        strokes.append(stroke.assign(letter=letter, stroke=f"{letter}{index}"))
    return pd.concat(strokes, ignore_index=True)
