"""How plots mark limits, and the edges of a selection."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from mixfad.figures.quantity import Quantity
from mixfad.figures.style import Json

_ARROWS = {(0, -1): "arrow-left", (0, 1): "arrow-right", (1, -1): "arrow-down", (1, 1): "arrow-up"}


def limit_symbols(axes: Sequence[Quantity]) -> NDArray[np.object_]:
    """For each row, the symbol of a limit on these axes, or "".

    An arrow needs a plane. In more dimensions one symbol serves every view, so it is a diamond.
    """
    symbols = np.full(len(axes[0].values), "", dtype=object)
    for place, axis in enumerate(axes):
        for side in (-1, 1) if axis.limits is not None else ():
            way = -side if axis.flipped else side
            symbols[axis.limits == side] = _ARROWS[place, way] if len(axes) == 2 else "diamond-open"
    return symbols


def edge_lines(x: Quantity, y: Quantity, colour: str, names: tuple[str, str]) -> Iterator[Json]:
    """Shapes for the panel whose axes Plotly calls `names`."""
    line = {"type": "line", "line": {"color": colour, "width": 1, "dash": "dash"}}
    for edge in x.drawn(np.array(x.edges)).tolist():
        place = {"x0": edge, "x1": edge, "y0": 0, "y1": 1}
        yield line | place | {"xref": names[0], "yref": f"{names[1]} domain"}
    for edge in y.drawn(np.array(y.edges)).tolist():
        place = {"x0": 0, "x1": 1, "y0": edge, "y1": edge}
        yield line | place | {"xref": f"{names[0]} domain", "yref": names[1]}


def edge_note(axes: Sequence[Quantity]) -> str:
    return "A dashed line is an edge of the selection." if any(x.edges for x in axes) else ""
