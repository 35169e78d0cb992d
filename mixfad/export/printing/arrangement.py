"""Which panels a description has, and where they go on paper of a given width."""

import math
from dataclasses import dataclass, field

from mixfad.export.printing.lettering import title_of
from mixfad.figures.canvas import GROUP_KEY, KEY
from mixfad.figures.style import Json

# In points.
_CELL = 19
_COLOUR_BAR = 38
_TALLEST = 8.5


@dataclass
class Panel:
    x: Json
    y: Json
    traces: list[Json] = field(default_factory=list)
    shapes: list[Json] = field(default_factory=list)
    annotations: list[Json] = field(default_factory=list)
    title: str = ""


@dataclass(frozen=True)
class Arrangement:
    panels: dict[tuple[int, int], Panel]
    """By row and column."""
    height: float
    """In inches."""
    is_matrix: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = zip(*self.panels, strict=True)
        return max(rows) + 1, max(columns) + 1

    @property
    def margins(self) -> float:
        """Roughly the points across that labels and a colour bar take."""
        return _margins(self.panels[0, 0])


def _margins(first: Panel) -> float:
    letters = max(map(len, first.y.get("ticktext", ())), default=6)
    has_bar = any(trace["type"] == "heatmap" for trace in first.traces)
    return 14 + 3.3 * min(letters, 30) + (_COLOUR_BAR if has_bar else 0)


def arrange(described: Json, width: float) -> Arrangement:
    layout = described["layout"]
    traces = [part for trace in described["data"] for part in _flattened(trace)]
    shapes, annotations = layout.get("shapes", []), layout.get("annotations", [])
    if "domain" not in layout.get("xaxis", {}):
        x, y = layout.get("xaxis", {}), layout.get("yaxis", {})
        height = layout["height"] * (0.0052 + 0.00042 * width)
        panel = Panel(x, y, traces, shapes, annotations)
        return Arrangement({(0, 0): panel}, min(height + 0.1, _TALLEST))
    if layout["xaxis"]["anchor"] == "free":
        return _matrix(layout, traces, width)
    panels: dict[str, Panel] = {}
    for trace in (trace for trace in traces if trace.get("meta") != KEY):
        x, y = _axes(layout, trace)
        panels.setdefault(trace.get("xaxis", "x"), Panel(x, y)).traces.append(trace)
    for shape in shapes:
        panels[shape["xref"].split()[0]].shapes.append(shape)
    # The panels' titles come last.
    for panel, title in zip(panels.values(), annotations[-len(panels) :], strict=True):
        panel.title = title["text"]
    return _flowed(list(panels.values()), width)


def _flowed(panels: list[Panel], width: float) -> Arrangement:
    """Paper is narrower than a screen, so fewer panels may go in a row."""
    cells = max(len(panel.x.get("tickvals", ())) for panel in panels)
    own_labels = all(panel.y.get("showticklabels", True) for panel in panels)
    least = 140 if title_of(panels[0].x) else 74
    needed = max(least, _CELL * cells + (28 if own_labels else 4))
    room = 72 * width - _margins(panels[0]) + (18 if own_labels else 0)
    rows = math.ceil(len(panels) / max(1, int(room / needed)))
    across = math.ceil(len(panels) / rows)
    labelled = panels[0].y
    for place, panel in enumerate(panels):
        if not own_labels:
            hidden = {"showticklabels": False, "title": {}}
            panel.y = labelled | hidden if place % across else labelled
        else:
            panel.y = panel.y | {"title": {} if place % across else labelled.get("title", {})}
    lines = max(len(panel.y.get("tickvals", range(7))) for panel in panels)
    for panel in panels:
        if "scaleanchor" in panel.x:  # Cells keep their size in a panel that has fewer.
            panel.x = panel.x | {"range": [-0.5, cells - 0.5]}
            panel.y = panel.y | {"range": [lines - 0.5, -0.5]}
    height = min(_TALLEST, 0.2 + rows * (0.55 + max(0.8, 0.16 * lines)))
    return Arrangement({divmod(i, across): panel for i, panel in enumerate(panels)}, height)


def _matrix(layout: Json, traces: list[Json], width: float) -> Arrangement:
    """A pairs plot, with its labels at the left and the bottom."""
    count = sum(key.startswith("xaxis") for key in layout)
    bare = {"showticklabels": False, "title": {}}

    def place(x: float, y: float) -> tuple[int, int]:
        return int((1 - y) * count), int(x * count)

    panels = {(i, j): Panel(bare, bare) for i in range(count) for j in range(count)}
    for trace in traces:
        if trace.get("meta") in (KEY, GROUP_KEY):
            continue
        x, y = _axes(layout, trace)
        row, column = place(sum(x["domain"]) / 2, sum(y["domain"]) / 2)
        panel = panels[row, column]
        panel.x = x if row == count - 1 else x | bare
        panel.y = y | bare if column and title_of(y) else y
        panel.traces.append(trace)
    for shape in layout["shapes"]:
        if shape["xref"] == "paper":
            middle = place((shape["x0"] + shape["x1"]) / 2, (shape["y0"] + shape["y1"]) / 2)
            panels[middle].shapes.append(shape | {"x0": 0, "x1": 1, "y0": 0, "y1": 1})
        else:
            x, y = _axes(layout, {f"{c}axis": shape[f"{c}ref"].split()[0] for c in "xy"})
            panels[place(sum(x["domain"]) / 2, sum(y["domain"]) / 2)].shapes.append(shape)
    for note in layout["annotations"]:
        room = 72 * width / count
        text = note["text"] if room > 45 else note["text"].rpartition(" ")[2]
        middle_of_it = {"x": 0.5, "y": 0.5, "text": text, "font": {"size": min(12, room / 3.2)}}
        panels[place(note["x"], note["y"])].annotations.append(note | middle_of_it)
    return Arrangement(panels, width + 0.15, is_matrix=True)


def _flattened(trace: Json) -> list[Json]:
    """A scatter matrix as one trace for each panel below its diagonal."""
    if trace["type"] != "splom":
        return [trace]
    values = [dimension["values"] for dimension in trace["dimensions"]]
    return [
        trace
        | {"type": "scatter", "mode": "markers", "x": values[j], "y": values[i]}
        | {"xaxis": trace["xaxes"][j], "yaxis": trace["yaxes"][i]}
        for i in range(len(values))
        for j in range(i)
    ]


def _axes(layout: Json, trace: Json) -> tuple[Json, Json]:
    x, y = (layout[f"{c}axis{trace.get(f'{c}axis', c)[1:]}"] for c in "xy")
    return x, y
