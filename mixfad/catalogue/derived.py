"""Derived columns: sums, differences and ratios. The text is parsed here and never run as code."""

import re
from collections.abc import Callable, Collection

import numpy as np

from mixfad.arrays import Floats
from mixfad.catalogue import names
from mixfad.catalogue.words import quoted
from mixfad.errors import InputError

MAX_LENGTH = 500
_MAX_DEPTH = 20
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_TOKEN = re.compile(
    r"""\s*(?:"(?P<quoted>[^"]+)"|`(?P<ticked>[^`]+)`|(?P<sign>[-+*/()])
    |(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?![\w.])|(?P<word>[^-+*/()\s"`]+))""",
    re.VERBOSE,
)


def evaluate(formula: str, columns: Collection[str], values: Callable[[str], Floats]) -> Floats:
    """The formula's value in each row. A name with signs or spaces in it goes in double quotes."""
    try:
        parser = _Parser(formula, columns, values)
        with np.errstate(all="ignore"):
            result = parser.sum()
        if parser.tokens:
            raise InputError(f"One of + - * / should come before {quoted(parser.tokens[-1][1])}.")
        if not np.ndim(result):
            raise InputError("It names no column.")
    except InputError as error:
        raise InputError(f"The formula {quoted(formula)} cannot be used. {error}") from None
    return result


class _Parser:
    def __init__(
        self, formula: str, columns: Collection[str], values: Callable[[str], Floats]
    ) -> None:
        if len(formula) > MAX_LENGTH:
            raise InputError(f"It is longer than {MAX_LENGTH} characters.")
        text = formula.translate(str.maketrans("−–×÷“”", '--*/""'))
        if _TOKEN.sub("", text).strip():
            raise InputError("A quotation mark is not closed.")
        matches = reversed(list(_TOKEN.finditer(text)))
        self.tokens = [(match.lastgroup, match[match.lastgroup or 0]) for match in matches]
        self.columns, self.values, self.depth = columns, values, 0

    def sum(self) -> Floats:
        result = self._product()
        while sign := self._take("+-"):
            result = _OPERATIONS[sign](result, self._product())
        return result

    def _product(self) -> Floats:
        result = self._operand()
        while sign := self._take("*/"):
            result = _OPERATIONS[sign](result, self._operand())
        return result

    def _operand(self) -> Floats:
        sign = -1 if self._take("+-") == "-" else 1
        if self._take("("):
            self.depth += 1
            if self.depth > _MAX_DEPTH:
                raise InputError("Its brackets nest too deeply.")
            result = self.sum()
            self.depth -= 1
            if not self._take(")"):
                raise InputError("A bracket is not closed.")
            return sign * result
        if not self.tokens or self.tokens[-1][0] == "sign":
            raise InputError("Each of + - * / needs a column or a number on both sides.")
        kind, text = self.tokens.pop()
        if kind == "number":
            return sign * np.array(float(text))
        if self._take("("):
            raise InputError("It can hold + - * / and brackets, but no functions.")
        return sign * self.values(names.require(text, self.columns))

    def _take(self, signs: str) -> str | None:
        if self.tokens and self.tokens[-1][0] == "sign" and self.tokens[-1][1] in signs:
            return self.tokens.pop()[1]
        return None
