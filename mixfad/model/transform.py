"""The scale on which one column is fitted."""

from dataclasses import dataclass
from typing import Any, Literal, Self, cast

import numpy as np

from mixfad.arrays import Bools, Floats

TransformName = Literal["none", "log10", "asinh", "logit", "wrap"]
_MOST_NUMBERS = {"none": 0, "log10": 0, "asinh": 1, "logit": 1, "wrap": 2}
_LN10 = np.log(10)


@dataclass(frozen=True)
class Transform:
    """From a column's own units to the fitted scale, and back. `inverse` always rises."""

    name: TransformName = "none"
    size: float | None = None
    """asinh: where it turns from linear to logarithmic. logit: the whole, 1 or 100. wrap: the
    period. None until preparing has chosen it from the column."""
    start: float | None = None
    """wrap: where the circle is cut. Fitted values run from here for one period."""

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read what `str` writes: log10, asinh:0.5, logit:100, wrap:360:-180 or none."""
        name, *parts = text.strip().lower().replace("−", "-").split(":")
        try:
            numbers = [float(part) for part in parts]
        except ValueError:
            numbers = [np.nan]
        is_known = len(numbers) <= _MOST_NUMBERS.get(name, -1) and np.isfinite(numbers).all()
        if not is_known or (numbers and numbers[0] <= 0):
            raise ValueError(
                f"{text!r} is none of log10, asinh, logit, wrap:PERIOD (such as wrap:360) and none"
            )
        return cls(cast(TransformName, name), *numbers)

    def __str__(self) -> str:
        numbers = (repr(float(x)) for x in (self.size, self.start) if x is not None)
        return ":".join([self.name, *(text.removesuffix(".0") for text in numbers)])

    @property
    def is_log(self) -> bool:
        return self.name == "log10"

    @property
    def is_linear(self) -> bool:
        """Whether fitted values are in the column's own units, as wrapped angles are."""
        return self.name in ("none", "wrap")

    def rejects(self, values: Floats) -> Bools:
        """The values that have no place on this scale."""
        if self.name == "logit":
            return (values <= 0) | (values >= (self.size or 1))
        return values <= 0 if self.is_log else np.zeros(np.shape(values), bool)

    def forward(self, values: Any) -> Floats:
        """Own units to the fitted scale. What it `rejects` becomes NaN or infinite."""
        x, size = np.asarray(values, float), self.size or 1.0
        with np.errstate(all="ignore"):
            match self.name:
                case "log10":
                    return np.log10(x)
                case "asinh":
                    return np.arcsinh(x / size)
                case "logit":
                    return np.log(x / (size - x))
                case "wrap":
                    return x - size * np.floor((x - (self.start or 0.0)) / size)
        return x

    def inverse(self, fitted: Any) -> Floats:
        """The fitted scale to own units. An angle keeps its turn: 350° may come back as −10°."""
        y, size = np.asarray(fitted, float), self.size or 1.0
        with np.errstate(over="ignore"):
            match self.name:
                case "log10":
                    return 10**y
                case "asinh":
                    return size * np.sinh(y)
                case "logit":
                    return size / (1 + np.exp(-y))
        return y

    def slope(self, values: Any) -> Floats:
        """d forward / dx at values in own units. An error σ becomes σ × slope."""
        return self.error(values, 1.0)

    def error(self, values: Any, errors: Any) -> Floats:
        """Errors in own units, on the fitted scale, to first order. NaN where the value is."""
        x, size = np.asarray(values, float), self.size or 1.0
        with np.errstate(all="ignore"):
            match self.name:
                case "log10":
                    return errors / (x * _LN10)
                case "asinh":
                    return errors / np.hypot(x, size)
                case "logit":
                    return errors / (x * (1 - x / size))
        return np.where(np.isnan(x), np.nan, errors)

    def label(self, symbol: str, unit: str | None = None) -> str:
        """What a fitted value is: log₁₀ T₉₀ [s], or asinh(flux / 0.5) [Jy]."""
        share = symbol if self.size in (None, 1) else f"{symbol} / {self.size:g}"
        text = {"log10": f"log₁₀ {symbol}", "asinh": f"asinh({share})", "logit": f"logit({share})"}
        return text.get(self.name, symbol) + (f" [{unit}]" if unit else "")


LINEAR, LOG10 = Transform(), Transform("log10")
