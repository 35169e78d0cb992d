"""Columns that belong to another: its errors, its bounds, and its flags."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixfad.columns import names
from mixfad.columns.roles.metadata import are_other_units
from mixfad.columns.roles.profile import Profile, without_asides, words_of
from mixfad.columns.roles.role import ColumnRole
from mixfad.columns.spread import Spread

_SIDE = r"lower|upper|minus|plus|high|down|low|upp|pos|neg|min|max|inf|sup|lo|hi|up|dn|[plum12]"
_PLAIN = r"uncertaint(?:y|ies)|uncert|stderr|errors?|errs?|unc"
_DOUBTFUL = r"sigma|sigcom|sig|stddev|stdev|std|sd|se|delta|er|e"
# Each is cut out of a name to give the name of the measured column. The first to fit counts.
_MARKS = [
    (re.compile(pattern), is_plain, is_side)
    for pattern, is_plain, is_side in (
        (_PLAIN, True, False),
        (rf"(?:{_PLAIN})(?:{_SIDE})$|(?:{_SIDE})(?:{_PLAIN})$", True, True),
        (rf"(?:{_PLAIN})(?:{_SIDE})|(?:{_SIDE})(?:{_PLAIN})", True, True),
        (rf"^(?:{_PLAIN})(?P<name>.+?)(?:{_SIDE})$", True, True),
        (rf"^(?:{_DOUBTFUL}|d|s)|(?:{_DOUBTFUL})$|sigma|sig", False, False),
        (rf"(?:sigma|sig|e(?!min|max))(?:{_SIDE})$|^(?:sigma|sig|e)(?:{_SIDE})", False, True),
    )
]
_END = re.compile(rf"(?:{_SIDE}|p?(?:16|84|05|95)|lcl|ucl)(?:lim|limit|bound)?$")
_ERROR_ALONE = re.compile(rf"(?:(?:{_SIDE})?(?:{_PLAIN}|sigma|sig|e)(?:{_SIDE})?)?\d*")
_BARE = re.compile(r"(?i)(?:sigma|sig|σ|sd|std|e)(?:[._]?\d{1,2})?")
_MOST_NAMELESS = 60
_ELEMENT = re.compile(r"(.*?)\[(\d+)(?:(?:,\s*|\]\[)(\d+))?\]")
_PRECISION = re.compile(r"(?:overerror|overerr|snr|sn|sig|signif|significance|ivar|var)$")
_NOTE = re.compile(r"(?:lim|limit|flag|flg|qual|ref|mod|mode|type|prov)$")
_LETTER_BEFORE = re.compile(r"([a-zA-Z])_(.+)")


class _Match(NamedTuple):
    measured: Profile
    is_side: bool


class Companions:
    """`roles` has the columns that belong to another, and `errors` each measured one's errors."""

    def __init__(self, columns: Mapping[str, Profile]) -> None:
        self.roles: dict[str, ColumnRole] = {}
        self.errors: dict[str, tuple[str, ...]] = {}
        self._lengths: dict[str, int] = {}
        self._numeric = [column for column in columns.values() if column.is_numeric]
        self._by_key: dict[str, list[Profile]] = defaultdict(list)
        for column in self._numeric:
            self._by_key[column.key or column.name].append(column)
        self._before = {b.name: a for a, b in pairwise(self._numeric)}
        self._bare = {c for c in self._numeric if _BARE.fullmatch(without_asides(c.name).strip())}
        self._nameless = self._nameless_errors()

        found: dict[str, list[tuple[Profile, bool]]] = defaultdict(list)
        self._measured: dict[str, Profile] = {}
        for column in self._numeric:
            if match := self._as_error(column):
                found[match.measured.name].append((column, match.is_side))
                self._measured[column.name] = match.measured
        for name, errors in found.items():
            self._pair(columns[name], errors + self._other_sides(columns[name], errors))
        for column in columns.values():
            if column.name not in self.roles and (role := self._as_remark(column)):
                self.roles[column.name] = role

    def _as_error(self, column: Profile) -> _Match | None:
        if _PRECISION.search(column.key) and "over" in column.words:
            return None
        if (cds := _LETTER_BEFORE.fullmatch(column.bare)) and cds[1] in "eE":
            measured = self._named("".join(words_of(cds[2])), column)
            has_lower_side = any(other.bare == f"e_{cds[2]}" for other in self._by_key[column.key])
            if measured and (has_lower_side or _is_small(column, measured, 1)):
                return _Match(measured, True)
        if match := self._as_element(column):
            return match
        for mark, is_plain, is_side in _MARKS:
            for rest, cut in _cuts(mark, column.key):
                measured = self._named(rest, column)
                if measured and (is_plain or _is_borne_out(column, measured, cut)):
                    return _Match(measured, is_side)
        if (end := _END.search(column.key)) and len(end[0]) > 1:
            measured = self._named(column.key[: end.start()], column)
            is_offset = measured and not self._has_bounds(measured)
            if measured and is_offset and end[0] not in ("min", "max", "pos", "neg"):
                return _Match(measured, True) if _is_small(column, measured, 0.5) else None
        return self._by_neighbour(column)

    def _other_sides(
        self, measured: Profile, errors: list[tuple[Profile, bool]]
    ) -> list[tuple[Profile, bool]]:
        """Where one side is plainly an error, so is the other, however wide."""
        if len(errors) != 1 or not errors[0][1] or not (end := _END.search(errors[0][0].key)):
            return []
        stem = errors[0][0].key[: end.start()]
        return [
            (column, True)
            for column in self._numeric
            if column.name not in self._measured
            and column is not measured
            and column.key.startswith(stem)
            and _END.fullmatch(column.key[len(stem) :])
        ][:1]

    def _is_bare_sigma(self, column: Profile, before: Profile) -> bool:
        """It may also be a velocity dispersion, but a table has one of those, and it is large."""
        if column not in self._bare:
            return False
        return len(self._bare) > 1 or column.spread.quantile(0.5) < min(5, before.spread.scale / 3)

    def _nameless_errors(self) -> list[Profile]:
        """Without names, one small column that tracks its neighbour may be chance. Two are not."""
        nameless = [c for c in self._numeric if names.is_nameless(c.name)]
        pairs = pairwise(nameless if len(nameless) <= _MOST_NAMELESS else ())
        found = [b for a, b in pairs if _is_small(b, a, 0.2) and _tracks(b, a)]
        is_chain = any(b.place - a.place == 1 for a, b in pairwise(found))
        return found if len(found) > 1 and not is_chain else []

    def _has_bounds(self, measured: Profile) -> bool:
        """A lower bound near zero looks like an error, but the upper one does not."""
        keys = (measured.key + side for side in ("upper", "high", "hi", "up", "84", "p84"))
        return any(_is_bound(end, measured) for key in keys for end in self._by_key.get(key, ()))

    def _as_element(self, column: Profile) -> _Match | None:
        """Unc_Flux[2,1] and Unc_Flux[2,2] are the two sides of Flux[2], and so are [3] and [4]."""
        element = _ELEMENT.fullmatch(column.name)
        if not element:
            return None
        index, stem = int(element[2]), "".join(words_of(element[1]))
        for rest, _ in _cuts(_MARKS[0][0], stem):
            n_values, n_errors = self._length(rest), self._length(stem)
            if element[3] and (measured := self._named(f"{rest}{index}", column)):
                return _Match(measured, True)
            if n_errors == 2 * n_values or (n_errors == 2 and not n_values):
                key = f"{rest}{(index + 1) // 2}" if n_values else rest
                if measured := self._named(key, column):
                    return _Match(measured, True)
        return None

    def _length(self, key: str) -> int:
        if key not in self._lengths:
            self._lengths[key] = next(n for n in count() if f"{key}{n + 1}" not in self._by_key)
        return self._lengths[key]

    def _by_neighbour(self, column: Profile) -> _Match | None:
        """An error that gives only a part of its column's name, or none, follows that column."""
        before = self._before.get(column.name)
        if before is None or not column.n_known:
            return None
        before = self._measured.get(before.name, before)
        words = words_of(without_asides(column.name))
        key, whole = "".join(words), "".join(words_of(without_asides(before.name)))
        is_stated = column.ucd.startswith(("stat.error", "error")) and (
            column.ucd.partition(";")[2].partition(";")[0] in ("", before.ucd.partition(";")[0])
        )
        is_alone = _ERROR_ALONE.fullmatch(key) and (re.search(_PLAIN, key) or "±" in column.name)
        is_alone = is_alone or self._is_bare_sigma(column, before)
        if (is_alone and key != "errors") or (is_stated and column.unit == before.unit):
            is_side = bool(re.search(_SIDE, re.sub(_PLAIN, "", key)))
            return _Match(before, is_side) if _is_small(column, before, 1) else None
        for mark, _, is_side in _MARKS[:3]:
            for rest, _ in _cuts(mark, key):
                is_part = rest and (whole.startswith(rest) or whole.endswith(rest))
                if is_part and _is_small(column, before, 1):
                    return _Match(before, is_side)
        # eV after Vmag, and a column with no name at all.
        is_short = len(key) > 1 and key[0] == "e" and whole == f"{key[1:]}mag"
        is_short |= key in ("er", "eg", "ei") and whole.startswith(key[1]) and "mag" in whole
        is_likely = (is_short and _is_small(column, before, 0.2)) or column in self._nameless
        return _Match(before, False) if is_likely else None

    def _named(self, key: str, companion: Profile) -> Profile | None:
        """Of Vmag and VMag, the one that is spelt as in the companion's name; else the nearest."""
        others = [column for column in self._by_key.get(key, ()) if column is not companion]
        return min(
            others,
            key=lambda other: (
                other.bare not in companion.name,
                abs(other.place - companion.place),
            ),
            default=None,
        )

    def _pair(self, measured: Profile, errors: list[tuple[Profile, bool]]) -> None:
        name = measured.name
        usable = [(e, side) for e, side in errors if not are_other_units(e.unit, measured.unit)]
        whole = [error for error, is_side in usable if not is_side and not _is_negative(error)]
        sides = [error for error, _ in usable if error not in whole]
        if len(sides) > 1 and all(_is_bound(error, measured) for error in sides):
            sides = []
        sides.sort(key=lambda error: (_is_negative(error), error.name.startswith("E_")))
        chosen = whole[:1] or sides[:2]
        if chosen and not _is_negative(chosen[0]):
            self.errors[name] = tuple(error.name for error in chosen)
        for error, _ in errors:
            if error.name in self.errors.get(name, ()):
                reason = f"{'one side of ' * (len(chosen) > 1)}the error of {name}"
            elif are_other_units(error.unit, measured.unit):
                reason = f"an error of {name}, but in {error.unit}"
            else:
                reason = (
                    f"a bound on {name}" if _is_bound(error, measured) else f"an error of {name}"
                )
            is_guess = not re.search(_PLAIN, error.key) and error.words[:1] != ("e",)
            self.roles[error.name] = ColumnRole("error", reason, name, is_guess=is_guess)

    def _as_remark(self, column: Profile) -> ColumnRole | None:
        """A bound, a measure of precision, a flag or a time, named after another column."""

        def before(suffix: re.Pattern[str]) -> Profile | None:
            found = suffix.search(column.key)
            return self._named(column.key[: found.start()], column) if found else None

        cds = _LETTER_BEFORE.fullmatch(column.bare)
        marked = self._named("".join(words_of(cds[2])), column) if cds else None
        is_coded = not column.is_numeric or column.is_whole
        is_marked = marked and column.bare[0].islower() and not column.is_rounded
        if other := (is_coded and (before(_NOTE) or (marked if is_marked else None))):
            return ColumnRole("flag", f"a flag or note on {other.name}", other.name)
        if not column.is_numeric:
            return None
        ended = before(_END) if len(column.words) > 1 and not column.key[-1].isdigit() else None
        if marked and cds and cds[1] in "bB":
            ended = marked
        is_end = ended and (marked or len(column.words[-1]) > 1)
        if ended and is_end and (_is_bound(column, ended) or self._has_bounds(ended)):
            return ColumnRole("error", f"a bound on {ended.name}", ended.name)
        if other := before(_PRECISION):
            return ColumnRole("error", f"how well {other.name} is known, but no σ", other.name)
        if other := before(re.compile(r"(?:time|start|stop|epoch|date)$")):
            return ColumnRole("time", f"when {other.name} was measured", other.name)
        if column.key.endswith("corr") and (column.lies_within(-1, 1) or not column.n_known):
            stem = column.key.removesuffix("corr")
            if any(stem[:i] in self._by_key and stem[i:] in self._by_key for i in range(len(stem))):
                return ColumnRole("error", "the correlation of two errors")
        if _is_covariance(column, bool(self.errors)):
            return ColumnRole("error", "a covariance or correlation of errors", is_guess=True)
        if cds and cds[1] == "e" and any(e[0].startswith("e_") for e in self.errors.values()):
            return ColumnRole("error", "named like the table's other errors")
        return None


def _is_covariance(column: Profile, among_errors: bool) -> bool:
    if not column.n_known or column.is_whole:
        return False
    if re.match(r"cov(?:ar(?:iance)?)?(?!er)", column.key) or "cov" in column.words[-1:]:
        return abs(column.spread.quantile(0.5)) < 1 or column.spread.sorted[0] < 0
    has_both_signs = column.spread.quantile(0.05) < 0 < column.spread.quantile(0.95)
    is_named = re.search(r"^(?:corr|rho)|corr(?:elation)?$", column.key)
    return bool(is_named and among_errors and has_both_signs and column.lies_within(-1, 1))


def _cuts(mark: re.Pattern[str], key: str) -> Iterator[tuple[str, str]]:
    """What is left of a key, and what was cut out, for each place where the mark may stand."""
    start = 0
    while found := mark.search(key, start):
        kept = found.groupdict().get("name") or ""
        yield key[: found.start()] + kept + key[found.end() :], found[0]
        start = found.start() + 1


def _is_borne_out(error: Profile, measured: Profile, mark: str) -> bool:
    """Whether a mark such as `d` or `sig`, which may mean much else, means an error here."""
    is_reddening = mark == "e" and (error.key == "ebv" or re.match(r"E[^_]", error.name))
    if is_reddening or (len(measured.key) <= 2 and measured.bare not in error.name):
        return False
    if mark == "e" and error.words[-1:] == ("e",) and len(measured.key) <= 2:
        return _is_small(error, measured, 0.02)  # r_e is more often a radius.
    if len(mark) > 2 or mark in error.words:
        return _is_small(error, measured, 0.5)
    # Letters run into a name: dflux, but not pl_rade.
    if error.key.startswith(mark):
        return _is_small(error, measured, 0.25)
    return mark == "e" and _is_small(error, measured, 1) and not _is_multiple(error, measured)


def _is_multiple(one: Profile, other: Profile) -> bool:
    ratios = Spread(np.divide(one.values, np.where(other.values == 0, np.nan, other.values)))
    return ratios.scale < 0.05 * abs(ratios.quantile(0.5))


def _tracks(error: Profile, measured: Profile) -> bool:
    """Whether it grows with its column, as most errors do, but less closely than a copy would."""
    both = pd.DataFrame({"error": error.values, "measured": measured.values}).dropna()
    is_varied = len(both) >= 20 and both.nunique().min() > 5 and not error.is_whole
    return is_varied and 0.6 < both.rank().corr().iloc[0, 1] < 0.98


def _is_small(error: Profile, measured: Profile, share: float) -> bool:
    """Of one sign, and mostly under a share of the value or, near zero, of the values' spread."""
    if not error.n_known or not measured.n_known:
        return not error.n_known and share == 1
    if not (error.spread.quantile(0.02) >= 0 or _is_negative(error)):
        return False
    values, rows = measured.spread, (measured.values > 0) & ~np.isnan(error.values)
    if values.quantile(0.05) >= 0 and rows.any():
        return bool(np.mean(np.abs(error.values[rows]) <= share * measured.values[rows]) >= 0.5)
    size = max(abs(values.quantile(0.5)), 2 * values.scale)
    return bool(abs(error.spread.quantile(0.5)) <= share * size)


def _is_negative(error: Profile) -> bool:
    return bool(error.n_known and error.spread.quantile(0.98) <= 0 > error.spread.quantile(0.5))


def _is_bound(column: Profile, measured: Profile) -> bool:
    """Whether a column stays on one side of another, and nearer to it than to zero."""
    offsets = column.values - measured.values
    is_known = ~np.isnan(offsets)
    if not is_known.any():
        return not re.search(_PLAIN, column.key) and column.words[:1] != ("e",)
    offsets, sizes = offsets[is_known], np.abs(column.values[is_known])
    is_one_sided = max(np.mean(offsets >= 0), np.mean(offsets <= 0)) >= 0.95
    is_said = re.search(_PLAIN, column.key) or column.words[:1] == ("e",)
    return bool(is_one_sided and np.mean(np.abs(offsets) < (0.3 if is_said else 1) * sizes) > 0.5)
