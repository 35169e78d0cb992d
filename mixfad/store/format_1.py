"""Format 1 stored the table and the recipe, and not the matrix. These are its rules for the matrix.

They are frozen: nothing here may follow a change to the reader, the defaults or the cuts.
"""

import ast
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mixfad.arrays import Bools, Floats
from mixfad.model.recipe import Recipe
from mixfad.model.transform import LINEAR, LOG10
from mixfad.preparing.prepared import Concern, Prepared, Step, symbols_of
from mixfad.reading.catalogue import Catalogue
from mixfad.text import listed, number

_MODELLED_GAPS = {"batse": "none", "batse-complete": "none", "batse-partial": "coded"}
_OPERAND = re.compile(
    r'"([^"]+)"|`([^`]+)`|((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?![\w.])|([^-+*/()\s"`]+)'
)
_OPERATIONS: dict[type, Any] = {ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply}
_OPERATIONS |= {ast.Div: np.divide, ast.USub: np.negative, ast.UAdd: np.positive}


class _Table:
    def __init__(self, frame: pd.DataFrame, recipe: Recipe) -> None:
        self.frame, self.formulas = frame, recipe.derived or {}
        self.codes = recipe.missing_values or ()
        for name, formula in self.formulas.items():
            self.frame = pd.concat(
                [self.frame, pd.DataFrame({name: self._derive(formula)})], axis=1
            )

    def recorded(self, name: str) -> Floats:
        return self.frame[name].to_numpy(dtype=float, na_value=np.nan)

    def rounded(self, name: str, numbers: Any) -> Floats:
        with np.errstate(over="ignore"):
            return np.array(numbers, np.float32 if self.frame[name].dtype == np.float32 else float)

    def coded(self, name: str) -> Bools:
        codes = () if name in self.formulas else self.codes
        return np.isin(self.recorded(name), self.rounded(name, codes))

    def measured(self, name: str) -> Floats:
        values = self.recorded(name)
        return np.where(np.isinf(values) | self.coded(name), np.nan, values)

    def errors(self, name: str) -> Floats:
        values = self.recorded(name)
        return np.where((self.measured(name) > 0) | (values == 0), values, np.nan)

    def _derive(self, formula: str) -> Floats:
        """Each operand becomes its index, which leaves arithmetic that Python can parse."""
        operands: list[Any] = []

        def index(match: re.Match[str]) -> str:
            text = match[match.lastindex or 0]
            # A formula could leave out a name's unit, and change its case.
            alike = re.compile(rf"(?i){re.escape(text)}(\s*\[.*\]|\s+\(.*\))?")
            name = text if text in self.frame else next(filter(alike.fullmatch, self.frame), text)
            operands.append(float(text) if match[3] else self.measured(name))
            return str(len(operands) - 1)

        def value(node: Any) -> Any:
            if isinstance(node, ast.Constant):
                return operands[int(str(node.value))]
            sides = [node.left, node.right] if isinstance(node, ast.BinOp) else [node.operand]
            return _OPERATIONS[type(node.op)](*map(value, sides))

        text = _OPERAND.sub(index, formula.translate(str.maketrans("−–×÷“”", '--*/""')))
        with np.errstate(all="ignore"):
            return value(ast.parse("".join(text.split()), mode="eval").body)


def _steps(data: _Table, recipe: Recipe, gaps: str) -> Iterator[tuple[str, bool, dict[str, Any]]]:
    """Each step's label, whether it shows when it removes nothing, and its reasons' rows."""
    columns, paired = recipe.columns or (), recipe.error_columns or {}
    absent = {x: np.isnan(data.measured(x)) for x in (*columns, *paired, *(recipe.ranges or ()))}
    unsure = {x: np.isnan(data.errors(e)) & ~absent[x] for x, e in paired.items() if e}
    if gaps != "all":
        blanks = {f"{x} is missing": np.isnan(data.recorded(x)) for x in columns}
        yield "With every value recorded", True, blanks
        infinite = {f"{x} is infinite": np.isinf(data.recorded(x)) for x in columns}
        yield "With no infinite value", False, infinite
    if gaps == "none" and (codes := listed(map(number, data.codes)).replace(" and ", " or ")):
        coded = {f"{x} is {codes}, which counts as missing": data.coded(x) for x in columns}
        yield f"With no value of {codes}", True, coded
    empty = np.all([absent[x] for x in columns], axis=0)
    yield "With at least one value", gaps == "all", {"every value is missing": empty}
    outside, faint = {}, {}
    for x, (low, high) in (recipe.ranges or {}).items():
        for side, end, beyond in ("below", low, np.less), ("above", high, np.greater):
            if end is not None:
                reason = f"{x} is {side} {number(end)}"
                outside[reason] = beyond(data.measured(x), data.rounded(x, end))
        outside[f"{x} is missing, and has a range"] = absent[x] & (x not in columns)
    yield "Within the ranges", bool(outside), outside
    for x, k in (recipe.sigma_cuts or {}).items():
        faint[f"{x} is not above {number(k)}σ"] = data.measured(x) <= k * data.errors(paired[x])
        faint[f"{x} has no error for its σ cut"] = unsure[x]
        faint[f"{x} is missing, and has a σ cut"] = absent[x] & (x not in columns)
    yield "Above the σ cuts", bool(faint), faint
    signs = {f"{x} is not positive, so has no log10": data.measured(x) <= 0 for x in recipe.log10}
    yield "Positive where log₁₀ is taken", False, signs
    if recipe.errors == "model":
        bare = {f"{x} has no error": unsure[x] for x in columns if x in unsure}
        yield "With an error for every value", False, bare


def prepare_again(catalogue: Catalogue, recipe: Recipe, warnings: list[str]) -> Prepared:
    """`recipe` is a stored one, in which every choice is filled in."""
    data, columns = _Table(catalogue.frame, recipe), recipe.columns or ()
    gaps = "none" if recipe.missing == "drop" else _MODELLED_GAPS.get(catalogue.bundle or "", "all")
    paired = {x: error for x in columns if (error := (recipe.error_columns or {}).get(x))}
    kept, excluded = np.ones(len(catalogue), bool), np.full(len(catalogue), "", dtype=object)
    funnel, above = [Step("In the table", len(catalogue), 0)], {}
    for label, always, faults in _steps(data, recipe, gaps):
        for x, error in paired.items() if label == "Above the σ cuts" else ():
            above[x] = [(data.measured(x) > k * data.errors(error))[kept].sum() for k in (1, 2, 3)]
        for reason, faulty in faults.items():
            excluded[faulty & kept] = reason
            kept &= ~faulty
        if (removed := funnel[-1].kept - int(kept.sum())) or always:
            funnel.append(Step(label, int(kept.sum()), removed))

    logged = np.array([x in recipe.log10 for x in columns])
    values = np.column_stack([data.measured(x)[kept] for x in columns])
    errors = np.where(logged, values * np.log(10), np.where(np.isnan(values), np.nan, 1))
    for j, x in enumerate(columns):
        errors[:, j] = data.errors(paired[x])[kept] / errors[:, j] if x in paired else np.nan
    values[:, logged] = np.log10(values[:, logged])
    mission = catalogue.mission
    units = (mission.units if mission else {}) | catalogue.units
    return Prepared(
        recipe=recipe,
        table=data.frame,
        columns=columns,
        transforms=tuple(LOG10 if log else LINEAR for log in logged),
        units=tuple(units.get(x) for x in columns),
        symbols=symbols_of(columns, mission.symbols if mission else {}),
        values=values,
        errors=(np.nan_to_num(errors) if recipe.errors == "model" else errors) if paired else None,
        rows=np.flatnonzero(kept),
        excluded=excluded,
        funnel=funnel,
        sigma_table=pd.DataFrame(above, pd.Index([1, 2, 3], name="sigma")) if above else None,
        concerns=[Concern(text) for text in warnings],
    )
