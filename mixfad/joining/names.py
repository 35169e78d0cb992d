"""Partners by name, whatever the case, the spaces, leading zeros and a prefix on one side."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mixfad.arrays import Bools, Ints
from mixfad.columns import dtypes
from mixfad.reading.cells import spread_sample

_GAPS = r"[\s\p{Z}_]+"
_LEAST_PREFIXED = 0.1
"""A prefix is tried if this share of a table's names have it."""
_MOST_PREFIXES = 4


@dataclass(frozen=True, eq=False)
class NameMatches:
    partners: Ints
    """For each left row, the right row, or −1."""
    several: Bools
    prefix: str
    """What had to be taken off one side's names, if anything."""


def match_names(left: pd.Series, right: pd.Series) -> NameMatches:
    """Of several partners, the first that is spelt exactly alike is taken, or else the first."""
    typed = _text(left), _text(right)
    has_floats = any(pd.api.types.is_float_dtype(x.dtype) for x in (left, right))
    squeezed = [_squeezed(names, has_floats) for names in typed]
    keys = [_without_zeros(names) for names in squeezed]
    partners, several = _look_up(*keys)
    if several.any():
        exact = _look_up(*typed)[0]
        partners = np.where(exact >= 0, exact, partners)

    lacking, used = np.flatnonzero(partners < 0), ""
    best = partners[lacking], several[lacking]
    for side in (0, 1) if len(lacking) else ():
        for prefix in _prefixes(typed[side]):
            trial = list(keys)
            trial[side] = _without_zeros(_after(prefix, squeezed[side]))
            found = _look_up(trial[0].take(lacking), trial[1])
            if np.sum(found[0] >= 0) > np.sum(best[0] >= 0):
                best, used = found, prefix
    partners[lacking], several[lacking] = best
    return NameMatches(partners, several, used)


def examples(names: pd.Series) -> list[str]:
    return _text(names).drop_null()[:3].to_pylist()


def _text(column: pd.Series) -> Any:
    """Null where there is no name. Whole numbers never pass through floating point."""
    if pd.api.types.is_float_dtype(column.dtype):
        column = column.convert_dtypes()
    text = pa.chunked_array(pa.array(column.astype("str"), from_pandas=True)).combine_chunks()
    text = pc.utf8_trim_whitespace(text)
    is_gap = pc.is_in(pc.utf8_lower(text), pa.array(sorted(dtypes.MISSING), text.type))
    return pc.if_else(is_gap, None, text)


def _squeezed(names: Any, as_floats: bool = False) -> Any:
    names = pc.replace_substring_regex(pc.utf8_lower(names), _GAPS, "")
    names = pc.replace_substring_regex(names, "[−–]", "-")
    if as_floats:
        # A number has lost the zeros at its end too.
        names = pc.replace_substring_regex(names, r"\.0+$|(\.\d*[1-9])0+$", r"\1")
    return names


def _without_zeros(names: Any) -> Any:
    """NGC0104 as NGC104. Zeros after a decimal point count."""
    return pc.replace_substring_regex(names, r"(^|[^\d.])0+(\d)", r"\1\2")


def _look_up(wanted: Any, among: Any) -> tuple[Ints, Bools]:
    def first_rows(names: Any) -> Ints:
        found = pc.index_in(names, value_set=among.cast(names.type), skip_nulls=True)
        return found.fill_null(-1).to_numpy().astype(np.int64)

    copies = np.bincount(first_rows(among) + 1, minlength=len(among) + 1)
    partners = first_rows(wanted)
    return partners, (partners >= 0) & (copies[partners + 1] > 1)


def _prefixes(names: Any) -> list[str]:
    sample = spread_sample(names).to_pylist()
    counts = Counter(start for name in sample for start in set(_starts(name)))
    common = counts.most_common()
    common.sort(key=lambda pair: (-pair[1], pair[0]))
    return [start for start, n in common[:_MOST_PREFIXES] if n >= _LEAST_PREFIXED * len(sample)]


def _starts(name: str) -> Iterator[str]:
    """What may be a prefix: "Gaia DR3" of "Gaia DR3 42", and "PSR" or "PSRJ" of "PSRJ0534"."""
    ends = r"(?<=\w)(?=[\s_])|(?<=[^\W\d_])(?=[-+]?\d|[JB]\d)|(?<=[^\W\d_][-:.])(?=\d)"
    for end in re.finditer(ends, name[:30]):
        if re.search(r"[^\W\d_]", start := name[: end.start()]):
            yield start


def _after(prefix: str, names: Any) -> Any:
    """Null for the names that do not start so."""
    start = _squeezed(pa.array([prefix]))[0].as_py()
    rest = pc.utf8_slice_codeunits(names, len(start))
    return pc.if_else(pc.starts_with(names, start), rest, None)
