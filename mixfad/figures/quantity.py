"""One value for each fitted row, and how an axis shows it."""

from dataclasses import dataclass, field

import numpy as np

from mixfad.arrays import Bools, Floats, Ints
from mixfad.figures.units import Units


@dataclass(frozen=True, eq=False)
class Quantity:
    label: str
    values: Floats
    """n places along the axis; NaN where unknown."""
    direction: Floats | None = None
    """p, where values = fitted columns · direction + offset. The model then projects exactly."""
    offset: float = 0.0
    imputed: Bools | None = None
    measured: bool = True
    """False for what the fit itself gives, around which an ellipsoid would mean nothing."""
    limits: Ints | None = None
    """n: −1 where the value is an upper limit, and 1 where a lower one."""
    edges: tuple[float, ...] = ()
    """Where a modelled selection ends."""
    units: Units = field(default_factory=Units)
    """What takes the values back to the file's own."""
    log_axis: bool = False
    """Whether the values are places on a logarithmic axis, which shows 10 to their power."""
    flipped: bool = False
    span: tuple[float, float] | None = None
    """The places at which the axis ends, unless it is to show every row."""
    note: str = ""
    """For a combination of columns, what it is made of."""

    def drawn(self, places: Floats) -> Floats:
        """The coordinates that Plotly is given for these places."""
        return 10**places if self.log_axis else places

    def read(self, places: Floats) -> Floats:
        """What the axis reads at these places."""
        return self.units.own(places) if self.units.needs_ticks else self.drawn(places)

    @property
    def observed(self) -> Floats:
        """The values, with NaN for those that are imputed or limits."""
        values = self.values if self.limits is None else np.where(self.limits, np.nan, self.values)
        return values if self.imputed is None else np.where(self.imputed, np.nan, values)

    @property
    def outside(self) -> Bools:
        low, high = self.span or (-np.inf, np.inf)
        return (self.values < low) | (self.values > high)
