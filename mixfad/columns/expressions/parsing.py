"""Text → a tree. From loosest to tightest: or, and, not, comparisons, + −, * /, a sign, **."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from mixfad.errors import InputError
from mixfad.text import quoted

MAX_LENGTH = 500
COMPARISONS = ("==", "!=", "<=", ">=", "<", ">")
_MAX_DEPTH = 20
_LOOKALIKES = str.maketrans("−–×÷“”", '--*/""')
_SPELLINGS = {
    **{"=": "==", "≠": "!=", "<>": "!=", "≤": "<=", "≥": ">=", "^": "**", "[": "(", "]": ")"},
    **{"&": "and", "&&": "and", "|": "or", "||": "or", "!": "not", "~": "not"},
}
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?![\w.])")
# A name may hold a comma or a sign such as <, if the table has such a column.
_LONG_WORD = re.compile(r"[^-+*/()\s\"`]+")
_TOKEN = re.compile(
    r""""(?P<quoted>[^"]*)"|`(?P<ticked>[^`]+)`|['‘](?P<text>[^'’]*)['’]
    |(?P<sign>\*\*|[=!<>]=|<>|&&|\|\||[-+*/(),<>=≤≥≠^&|!~\[\]])
    |(?P<word>(?!')(?:[^-+*/()\s"`,<>=≤≥≠^&|!\[\]]|\[\d+(?:,\d+)*\])+)""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Node:
    kind: Literal["number", "name", "quoted", "text", "operation", "call"]
    """Something in double quotes is a column's name or a text, by what it is compared with."""
    text: str
    parts: tuple["Node", ...] = ()
    span: tuple[int, int] = (0, 0)
    """Where a name stands in the text, with its quotation marks."""

    def leaves(self) -> Iterator["Node"]:
        if not self.parts:
            yield self
        for part in self.parts:
            yield from part.leaves()


class _Token(NamedTuple):
    kind: str
    text: str
    span: tuple[int, int]


def parse(text: str, is_column: Callable[[str], bool]) -> Node:
    if len(text) > MAX_LENGTH:
        raise InputError(f"It is longer than {MAX_LENGTH} characters.")
    parser = _Parser(list(_tokens(text, is_column)), is_column)
    tree = parser.either()
    if parser.tokens:
        rest = parser.tokens[-1].text
        if rest == ")":
            raise InputError("A bracket is closed that was not opened.")
        raise InputError(
            f"A sign such as + or * should come before {quoted(rest)}. "
            "A name with spaces or signs in it goes in double quotes."
        )
    return tree


def spell(name: str) -> str:
    """A column's name as an expression must have it."""
    if re.fullmatch(r"[^\W\d]\w*", name) and name.lower() not in ("and", "or", "not", "in"):
        return name
    return f"`{name}`" if '"' in name else f'"{name}"'


def _tokens(typed: str, is_column: Callable[[str], bool]) -> Iterator[_Token]:
    text, place = typed.translate(_LOOKALIKES), 0
    while place < len(text):
        if text[place].isspace():
            place += 1
            continue
        if found := _NUMBER.match(text, place):
            kind, word = "number", found[0]
        elif (found := _LONG_WORD.match(text, place)) and is_column(found[0]):
            kind, word = "word", found[0]
        elif found := _TOKEN.match(text, place):
            kind = found.lastgroup or ""
            word = _SPELLINGS.get(found[kind], found[kind]) if kind == "sign" else found[kind]
            if kind == "text" or (kind in ("quoted", "ticked") and not is_column(word)):
                word = typed[slice(*found.span(kind))]
        else:
            raise InputError("A quotation mark is not closed.")
        yield _Token(kind, word, found.span())
        place = found.end()


class _Parser:
    def __init__(self, tokens: list[_Token], is_column: Callable[[str], bool]) -> None:
        self.tokens, self._is_column, self._depth = tokens[::-1], is_column, 0

    def either(self) -> Node:
        return self._chain(("or",), lambda: self._chain(("and",), self._negation))

    def _chain(self, signs: tuple[str, ...], part: Callable[[], Node]) -> Node:
        tree = part()
        while sign := self._take(*signs):
            tree = Node("operation", sign, (tree, part()))
        return tree

    def _negation(self) -> Node:
        is_name = self.tokens and self.tokens[-1].kind == "word"
        if not (is_name and self._is_column(self.tokens[-1].text)) and self._take("not"):
            return Node("operation", "not", (self._nested(self._negation),))
        return self._comparison()

    def _comparison(self) -> Node:
        left = self._sum()
        is_negated = self._take("not")
        if self._take("in"):
            if not self._take("("):
                raise InputError('A list in brackets must follow “in”, as in ("a", "b").')
            tree = Node("operation", "in", (left, *self._list()))
            return Node("operation", "not", (tree,)) if is_negated else tree
        if is_negated:
            raise InputError("After a value, “not” must be followed by “in”.")
        links = []
        while sign := self._take(*COMPARISONS):
            right = self._sum()
            links.append(Node("operation", sign, (left, right)))
            left = right
        # 0 < x < 1 is two comparisons.
        return Node("operation", "and", tuple(links)) if len(links) > 1 else (*links, left)[0]

    def _sum(self) -> Node:
        return self._chain(("+", "-"), lambda: self._chain(("*", "/"), self._signed))

    def _signed(self) -> Node:
        sign = self._take("+", "-")
        tree = self._operand()
        if self._take("**"):
            tree = Node("operation", "**", (tree, self._nested(self._signed)))
        return Node("operation", "negative", (tree,)) if sign == "-" else tree

    def _operand(self) -> Node:
        if self._take("("):
            tree = self._nested(self.either)
            self._close()
            return tree
        if not self.tokens or self.tokens[-1].kind == "sign":
            raise InputError("Each sign needs a column or a number on both sides.")
        kind, text, span = self.tokens.pop()
        if kind == "word" and self._take("("):
            return Node("call", text.lower(), self._list())
        if kind == "number":
            return Node("number", text)
        if kind == "text":
            return Node("text", text)
        return Node("quoted" if kind == "quoted" else "name", text, span=span)

    def _list(self) -> tuple[Node, ...]:
        parts = [self._nested(self.either)]
        while self._take(","):
            parts.append(self._nested(self.either))
        self._close()
        return tuple(parts)

    def _close(self) -> None:
        if not self._take(")"):
            raise InputError("A bracket is not closed.")

    def _nested(self, part: Callable[[], Node]) -> Node:
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise InputError("Its brackets nest too deeply.")
        tree = part()
        self._depth -= 1
        return tree

    def _take(self, *signs: str) -> str | None:
        if self.tokens:
            kind, text, _ = self.tokens[-1]
            is_keyword = kind == "word" and text.isalpha()
            if (kind == "sign" or is_keyword) and text.lower() in signs:
                return self.tokens.pop().text.lower()
        return None
