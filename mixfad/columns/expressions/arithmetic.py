"""The value of a formula in each row, and its slopes, by which errors are carried through."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mixfad.arrays import Floats
from mixfad.columns.expressions.parsing import Node
from mixfad.errors import InputError
from mixfad.text import listed, quoted

# Each function, and its derivative.
FUNCTIONS: dict[str, tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]] = {
    "log10": (np.log10, lambda x: 1 / (x * np.log(10))),
    "ln": (np.log, lambda x: 1 / x),
    "exp": (np.exp, np.exp),
    "sqrt": (np.sqrt, lambda x: 0.5 / np.sqrt(x)),
    "abs": (np.abs, lambda x: np.where(x < 0, -1.0, 1.0)),
}
# Each operation, and its derivatives by the left and the right side.
_OPERATIONS: dict[str, tuple[Callable[[Floats, Floats], Floats | float], ...]] = {
    "+": (np.add, lambda x, y: 1.0, lambda x, y: 1.0),
    "-": (np.subtract, lambda x, y: 1.0, lambda x, y: -1.0),
    "*": (np.multiply, lambda x, y: y, lambda x, y: x),
    "/": (np.divide, lambda x, y: 1 / y, lambda x, y: -x / y / y),
    "**": (
        # numpy makes 1 of NaN ** 0 and of 1 ** NaN, which would fill a gap.
        lambda x, y: np.where(np.isnan(x) | np.isnan(y), np.nan, x**y),
        lambda x, y: y * x ** (y - 1),
        lambda x, y: x**y * np.log(x),
    ),
}


class Term(NamedTuple):
    values: Floats
    slopes: dict[str, Floats | float]
    """∂ values / ∂ column, for each of the file's columns that has an error."""


def evaluate(tree: Node, column: Callable[[str], Term]) -> Term:
    """Call it under `np.errstate(all="ignore")`: what has no value becomes NaN or infinite."""
    if tree.kind == "number":
        return Term(np.array(float(tree.text)), {})
    if tree.kind in ("name", "quoted"):
        return column(tree.text)
    if tree.kind == "text":
        raise InputError(f"{quoted(tree.text)} is a text. A column's name goes in double quotes.")
    if tree.kind == "call":
        function, derivative = _function(tree)
        x = evaluate(tree.parts[0], column)
        return Term(function(x.values), _scaled(x, lambda: derivative(x.values)))
    if tree.text == "negative":
        x = evaluate(tree.parts[0], column)
        return Term(-x.values, _scaled(x, lambda: -1.0))
    if tree.text not in _OPERATIONS:
        raise InputError(f"{quoted(tree.text)} gives yes or no, where a number is needed.")
    operation, by_left, by_right = _OPERATIONS[tree.text]
    x, y = evaluate(tree.parts[0], column), evaluate(tree.parts[1], column)
    slopes = _scaled(x, lambda: by_left(x.values, y.values))
    for name, slope in _scaled(y, lambda: by_right(x.values, y.values)).items():
        slopes[name] = slopes.get(name, 0.0) + slope
    return Term(np.asarray(operation(x.values, y.values)), slopes)


def is_logarithmic(tree: Node, is_so: Callable[[str], bool]) -> bool:
    """Whether a formula is a logarithm, or a sum or multiple of such. `is_so` tells of columns."""
    if tree.kind == "call":
        return tree.text in ("log10", "ln")
    if tree.kind != "operation":
        return tree.kind != "number" and is_so(tree.text)
    varied = [p for p in tree.parts if any(leaf.kind != "number" for leaf in p.leaves())]
    is_scaled = len(varied) == 1 and (tree.text == "*" or varied[0] is tree.parts[0])
    if tree.text == "**" or not (tree.text in ("+", "-") or is_scaled):
        return False
    return any(is_logarithmic(part, is_so) for part in varied)


def is_sum(tree: Node) -> bool:
    """Whether a formula only adds and subtracts, and so keeps the unit of its columns."""
    return not tree.parts or (tree.text in ("+", "-", "negative") and all(map(is_sum, tree.parts)))


def _function(call: Node) -> tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]:
    if call.text == "log":
        raise InputError("Write log10 or ln, as log could be either.")
    if call.text not in FUNCTIONS:
        raise InputError(f"There is no function {quoted(call.text)}, only {listed(FUNCTIONS)}.")
    if len(call.parts) != 1:
        raise InputError(f"{call.text} takes one number.")
    return FUNCTIONS[call.text]


def _scaled(term: Term, factor: Callable[[], Floats | float]) -> dict[str, Floats | float]:
    """The chain rule. The factor is worked out only if something has an error."""
    scale = factor() if term.slopes else 0.0
    return {name: slope * scale for name, slope in term.slopes.items()}
