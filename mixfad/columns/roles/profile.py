"""What is known of one column: its name, the file's metadata, and a sample of its values."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mixfad.arrays import Floats
from mixfad.columns import dtypes, names
from mixfad.columns.codes import find_codes, is_one_of
from mixfad.columns.spread import Spread

_SAMPLE, _SAMPLE_CELLS = 4000, 4_000_000
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")
_ASIDE = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_CLAUSE = re.compile(
    r"[,;:.(] | (?:in|of|on|for|at|from|to|with|by|between|used|as|if|per|over|that|which) "
)
_NO_UNIT = frozenset(("", "-", "--", "---", "none", "unitless", "dimensionless", "n/a"))


@dataclass(frozen=True, eq=False)
class Profile:
    name: str
    place: int
    """From 0, among the table's columns."""
    series: pd.Series
    step: int = 1
    """Every so many rows are looked at."""
    unit: str = ""
    ucd: str = ""
    description: str = ""

    @cached_property
    def bare(self) -> str:
        """The name without its unit."""
        return names.split_unit(self.name)[0]

    @cached_property
    def words(self) -> tuple[str, ...]:
        """psfMagErr_g as psf, mag, err and g."""
        return words_of(self.bare)

    @cached_property
    def key(self) -> str:
        return "".join(self.words)

    @cached_property
    def subject(self) -> tuple[str, ...]:
        """What the description is of: "proper motion" in "Proper motion in declination"."""
        text = re.sub(r"^\W*\?(?:=\S+)?", "", _ASIDE.sub(" ", self.description.lower()))
        text = " ".join(text.split()).replace("number of ", "n ")
        return words_of(_CLAUSE.split(text, maxsplit=1)[0])

    @cached_property
    def is_numeric(self) -> bool:
        return dtypes.is_numeric(self.series.dtype)

    @cached_property
    def _recorded(self) -> tuple[Floats, Spread]:
        values = dtypes.as_floats(self.series)[:: self.step]
        # Beyond these the ratio of two squares would overflow.
        sizes = np.abs(values)
        values = np.where(sizes > 1e70, np.nan, np.where(sizes < 1e-70, 0, values))
        return values, Spread(values)

    @cached_property
    def codes(self) -> dict[float, int]:
        """The numbers such as −999 that stand for gaps in the sample."""
        return find_codes(self._recorded[1])

    @cached_property
    def values(self) -> Floats:
        """The sample, with NaN for gaps, absurd sizes and codes."""
        values = self._recorded[0]
        return np.where(is_one_of(values, self.codes), np.nan, values) if self.codes else values

    @cached_property
    def spread(self) -> Spread:
        return Spread(self.values) if self.codes else self._recorded[1]

    @cached_property
    def texts(self) -> pd.Series:
        """The sample of a text column, without its gaps."""
        sample = self.series.iloc[:: self.step].dropna().astype("str")
        return sample[~sample.str.lower().isin(dtypes.MISSING_TEXT)]

    @cached_property
    def is_whole(self) -> bool:
        return self.is_numeric and not (self.values[:20] % 1 > 0).any() and self.spread.is_whole

    @property
    def is_rounded(self) -> bool:
        """Whether the numbers are whole only for being large, as 3.2e12 is."""
        if self.series.dtype.kind != "f" or not self.n_known:
            return False
        middle = abs(self.spread.quantile(0.5))
        is_beyond = middle > (2**24 if self.series.dtype == np.float32 else 2**53)
        return bool(is_beyond or (middle > 1e4 and np.mean(self.spread.sorted % 10 == 0) > 0.5))

    @cached_property
    def n_distinct(self) -> int:
        if self.is_numeric and self.series.dtype.kind == "f":
            return int(self.spread.n_distinct)
        if self.is_numeric and not self.lies_within(-(2**53), 2**53):
            return int(self.series.iloc[:: self.step].nunique())
        return int(self.spread.n_distinct if self.is_numeric else self.texts.nunique())

    @property
    def n_known(self) -> int:
        return self.spread.n if self.is_numeric else len(self.texts)

    def lies_within(self, low: float, high: float) -> bool:
        ordered = self.spread.sorted
        return bool(len(ordered) and low <= ordered[0] and ordered[-1] <= high)


def words_of(text: str) -> tuple[str, ...]:
    return tuple(word.lower() for word in _WORD.findall(text))


def without_asides(name: str) -> str:
    """The name without whatever stands in brackets."""
    return _ASIDE.sub(" ", name)


def profiles_of(
    frame: pd.DataFrame,
    units: Mapping[str, str],
    ucds: Mapping[str, str],
    descriptions: Mapping[str, str],
) -> dict[str, Profile]:
    step = len(frame) // max(200, min(_SAMPLE, _SAMPLE_CELLS // max(frame.shape[1], 1))) + 1
    found = {}
    for place, (name, series) in enumerate(frame.items()):
        unit = units.get(name, "").strip()
        unit = "" if unit.lower() in _NO_UNIT else unit
        # The first UCDs were written POS_EQ_RA_MAIN.
        ucd = ucds.get(name, "").strip().lower().replace("_", ".")
        found[name] = Profile(name, place, series, step, unit, ucd, descriptions.get(name, ""))
    return found
