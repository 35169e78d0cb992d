"""Whether a condition holds in each row. Where a value is missing it may be unknown, as in SQL."""

import operator
import re
from collections.abc import Callable
from functools import reduce
from itertools import islice, product
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from mixfad.arrays import Bools, Floats, Ints
from mixfad.columns import dtypes
from mixfad.columns.expressions import arithmetic
from mixfad.columns.expressions.parsing import COMPARISONS, Node
from mixfad.errors import InputError
from mixfad.text import listed, quoted

_TESTS = dict(
    zip(
        COMPARISONS,
        (operator.eq, operator.ne, operator.le, operator.ge, operator.lt, operator.gt),
        strict=True,
    )
)
_MOST_TRIED = 256
_YES, _NO = ("true", "t", "yes", "y"), ("false", "f", "no", "n")


class Table(Protocol):
    def find(self, name: str) -> str | None: ...
    def require(self, name: str) -> str: ...
    def series(self, name: str) -> pd.Series: ...
    def measured(self, name: str) -> Floats: ...
    def limits_in_use(self, name: str) -> tuple[Floats, Ints] | None: ...


class Truth(NamedTuple):
    """A row is in neither where the answer is unknown."""

    holds: Bools
    fails: Bools


class Condition:
    def __init__(self, tree: Node, table: Table) -> None:
        self._table = table
        self.columns: dict[str, Bools] = {}
        """Each column that is named, with the rows in which it is missing."""
        self.remarks: list[str] = []
        with np.errstate(all="ignore"):
            self.holds, self.fails = self._truth(tree)
        if not self.columns:
            raise InputError("It names no column.")

    def _truth(self, tree: Node) -> Truth:
        if tree.kind == "call" and tree.text in ("missing", "contains"):
            return self._missing(tree) if tree.text == "missing" else self._contains(tree)
        if tree.kind in ("name", "quoted") and self._is_text(tree):
            return self._yes_or_no(tree, True)
        sign = tree.text if tree.kind == "operation" else ""
        if sign in COMPARISONS:
            return self._compare(sign, *tree.parts)
        if sign == "not":
            return Truth(*reversed(self._truth(tree.parts[0])))
        if sign == "in":
            parts = [self._compare("==", tree.parts[0], item) for item in tree.parts[1:]]
        elif sign in ("and", "or"):
            parts = [self._truth(part) for part in tree.parts]
        else:
            self._numbers(tree)
            raise InputError('It must compare something, as in x > 0 or class == "STAR".')
        every, some = np.logical_and, np.logical_or
        holds, fails = (every, some) if sign == "and" else (some, every)
        return Truth(
            reduce(holds, [p.holds for p in parts]), reduce(fails, [p.fails for p in parts])
        )

    def _compare(self, sign: str, left: Node, right: Node) -> Truth:
        is_quote_first = left.kind != "name" and right.kind == "name"
        if self._is_text(right) and (is_quote_first or not self._column(left)):
            return self._compare_texts(sign.translate(str.maketrans("<>", "><")), right, left)
        if self._is_text(left):
            return self._compare_texts(sign, left, right)
        left, right = self._unquoted(left), self._unquoted(right)
        leaves = (leaf for side in (left, right) for leaf in mentions(side, lambda _: False))
        named = dict.fromkeys(filter(None, map(self._column, leaves)))
        limits = {name: found for name in named if (found := self._table.limits_in_use(name))}
        if not limits:
            return self._compare_numbers(sign, left, right, {})
        # A limit stands for every value beyond it, so the answer must be the same for them all.
        tried = product(*(_beyond(self._table.measured(n), *limits[n]) for n in limits))
        ways = [dict(zip(limits, x, strict=True)) for x in islice(tried, _MOST_TRIED)]
        answers = [self._compare_numbers(sign, left, right, way) for way in ways]
        holds, fails = (np.any(part, axis=0) for part in zip(*answers, strict=True))
        is_exact = ~np.any([sides != 0 for _, sides in limits.values()], axis=0)
        is_known = is_exact | (sign not in ("==", "!=") and next(tried, None) is None)
        return Truth(holds & ~fails & is_known, fails & ~holds & is_known)

    def _compare_numbers(self, sign: str, left: Node, right: Node, own: dict[str, Floats]) -> Truth:
        x, y = self._numbers(left, own), self._numbers(right, own)
        is_known = ~np.isnan(x) & ~np.isnan(y)
        x, y = self._as_stored(left, right, x, y)
        y, x = self._as_stored(right, left, y, x)
        return _known(_TESTS[sign](x, y), is_known)

    def _as_stored(self, column: Node, constant: Node, x: Any, y: Any) -> tuple[Any, Any]:
        """A column meets a number in its own type: 0.1 in float32, an identifier in 64 bits."""
        if (name := self._column(column)) is None or np.ndim(y):
            return x, y
        series = self._table.series(name)
        if series.dtype.kind in "iu" and constant.kind == "number" and constant.text.isdecimal():
            return series.fillna(0).to_numpy(), int(constant.text)
        return x, np.float32(y) if series.dtype == np.float32 else y

    def _compare_texts(self, sign: str, column: Node, other: Node) -> Truth:
        is_word = other.kind == "name" and not self._column(other)
        if is_word and other.text.lower() in ("true", "false") and sign in ("==", "!="):
            return self._yes_or_no(column, (other.text.lower() == "true") == (sign == "=="))
        if is_word:
            raise InputError(f'There is no column {quoted(other.text)}. Text goes in quotes: "…".')
        texts, is_known = self._texts(column)
        if other.kind == "name" and self._is_text(other):
            others, is_other_known = self._texts(other)
            return _known(_TESTS[sign](texts, others), is_known & is_other_known)
        if other.kind not in ("quoted", "text"):
            example = quoted(next(iter(texts[is_known]), ""), 24)
            raise InputError(
                f"{column.text} holds text, such as {example}, so compare it with text in quotes."
            )
        if sign in ("==", "!="):
            if not (texts == other.text).any():
                common = listed(quoted(t, 24) for t in texts[is_known].value_counts().index[:50])
                self.remarks.append(
                    f"{column.text} is never {quoted(other.text)}. It holds {common}."
                )
            # A blank is a text like any other: a row with no flag is not flagged "<".
            is_known = np.ones(len(texts), bool)
        return _known(_TESTS[sign](texts, other.text), is_known)

    def _yes_or_no(self, column: Node, wanted: bool) -> Truth:
        texts = self._texts(column)[0].str.lower()
        yes, no = texts.isin(_YES).to_numpy(), texts.isin(_NO).to_numpy()
        if not (yes | no).any():
            raise InputError(f"{column.text} holds neither true nor false. Compare it with a text.")
        return Truth(yes, no) if wanted else Truth(no, yes)

    def _missing(self, call: Node) -> Truth:
        if len(call.parts) != 1:
            raise InputError("missing takes one column.")
        [part] = call.parts
        is_gap = ~self._texts(part)[1] if self._is_text(part) else np.isnan(self._numbers(part))
        return Truth(is_gap, ~is_gap)

    def _contains(self, call: Node) -> Truth:
        kinds = [part.kind for part in call.parts[1:]]
        if kinds not in (["quoted"], ["text"]) or not self._is_text(call.parts[0]):
            raise InputError('contains takes a text column and a text: contains(name, "NGC").')
        texts = self._texts(call.parts[0])[0]
        found = texts.str.contains(call.parts[1].text, regex=False).to_numpy(dtype=bool)
        return Truth(found, ~found)

    def _column(self, node: Node) -> str | None:
        return self._table.find(node.text) if node.kind in ("name", "quoted") else None

    def _is_text(self, node: Node) -> bool:
        name = self._column(node)
        return name is not None and not dtypes.is_numeric(self._table.series(name).dtype)

    def _unquoted(self, node: Node) -> Node:
        """Beside numbers, "3" is the number."""
        is_quoted = node.kind in ("quoted", "text") and not self._column(node)
        is_number = is_quoted and re.fullmatch(r"[-+]?\d+(?:\.\d*)?", node.text, re.ASCII)
        return Node("number", node.text) if is_number else node

    def _texts(self, node: Node) -> tuple[pd.Series, Bools]:
        name = self._column(node) or ""
        texts = self._table.series(name).fillna("").str.strip()
        self.columns[name] = texts.str.lower().isin(dtypes.MISSING).to_numpy()
        return texts, ~self.columns[name]

    def _numbers(self, tree: Node, own: dict[str, Floats] | None = None) -> Floats:
        """`own` has values that stand in for those of some columns."""

        def column(name: str) -> arithmetic.Term:
            name = self._table.require(name)
            values = own[name] if own and name in own else self._table.measured(name)
            self.columns[name] = np.isnan(values)
            return arithmetic.Term(values, {})

        return arithmetic.evaluate(tree, column).values


def mentions(tree: Node, is_text: Callable[[str], bool]) -> list[Node]:
    """The leaves that name columns. `is_text` tells whether a name is that of a text column."""
    if not tree.parts:
        return [tree] if tree.kind in ("name", "quoted") else []
    parts = tree.parts
    if tree.text in (*COMPARISONS, "in", "contains"):
        texts = [p for p in parts if p.kind in ("name", "quoted") and is_text(p.text)]
        if texts:
            column = min(texts, key=lambda part: part.kind != "name")
            parts = tuple(part for part in parts if part is column or part.kind != "quoted")
    return [leaf for part in parts for leaf in mentions(part, is_text)]


def _beyond(values: Floats, limits: Floats, sides: Ints) -> list[Floats]:
    """The column with each limit moved past itself: barely, then further, then out of all range."""
    steps = [abs(limits) * x + 1e-300 for x in (1e-6, 0.999, 2)] + [np.full_like(limits, 1e300)]
    return [np.where(sides == 0, values, limits + sides * step) for step in steps]


def _known(result: Any, is_known: Bools) -> Truth:
    holds = np.asarray(result, dtype=bool)
    return Truth(holds & is_known, ~holds & is_known)
