"""What surrounds the marks of a panel: its axes, shapes and annotations."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import FixedFormatter, FixedLocator, MaxNLocator, StrMethodFormatter
from matplotlib.transforms import blended_transform_factory

from mixfad.export.printing.lettering import TEXT_SCALE, literal, plain, style, title_of
from mixfad.export.printing.pen import SCALE, Pen
from mixfad.figures.style import Json

_LETTER = 4.3
"""The mean width of a tick label's letter, in points."""


def dress(ax: Any, letter: str, axis: Json, length: float) -> None:
    """One axis of a flat panel, which is about `length` points long."""
    own = getattr(ax, f"{letter}axis")
    if "constrain" in axis and letter == "x":  # The cells may end above the foot of the panel.
        ax.spines["bottom"].set_position(("data", len(axis["tickvals"]) - 0.5))
    elif "scaleratio" in axis:
        ax.set_aspect(1 / axis["scaleratio"], "box" if "range" in axis else "datalim")
    small = "tickfont" in axis and length < 60
    size = 5 if small else TEXT_SCALE * axis.get("tickfont", {}).get("size", 12)
    own.set_tick_params(labelsize=size, length=0 if axis.get("ticks") == "" else 2.5, pad=2)
    if axis.get("type") == "log":
        ax.set(**{f"{letter}scale": "log"})
    elif "tickvals" in axis and "range" not in axis:  # Ticks must not widen the axis.
        own.set_major_locator(FixedLocator(axis["tickvals"]))
        own.set_major_formatter(FixedFormatter(axis["ticktext"]))
    elif "tickvals" in axis:
        _name_ticks(own, axis, length)
    else:
        ticks = int(np.clip(length / (42 if "separatethousands" in axis else 28), 2, 8))
        own.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
        if "ticksuffix" in axis or "separatethousands" in axis:
            own.set_major_formatter(StrMethodFormatter("{x:,.0f}" + axis.get("ticksuffix", "")))
    if "range" in axis:
        limits = 10.0 ** np.array(axis["range"]) if axis.get("type") == "log" else axis["range"]
        ax.set(**{f"{letter}lim": limits})
    elif axis.get("rangemode") == "tozero":
        ax.set_ylim(bottom=0)
    if axis.get("autorange") == "reversed":
        own.set_inverted(True)
    if not axis.get("showticklabels", True):
        own.set_ticks([])
    if axis.get("zeroline"):
        (ax.axvline if letter == "x" else ax.axhline)(0, color="0.5", linewidth=0.5, zorder=0.8)
    ax.spines["bottom" if letter == "x" else "left"].set_visible(axis.get("showline", True))
    size = TEXT_SCALE * axis.get("title", {}).get("font", {}).get("size", 13)
    size = min(size, 5.5) if small else size
    title = wrapped(plain(title_of(axis)), max(9, 1.05 * length / (0.56 * size)))
    # A narrow panel has no room for a title along it.
    across = {"rotation": 90 if letter == "x" else 0, "rotation_mode": "anchor"}
    turn = across | {"ha": "right", "va": "center"} if length < 28 else {}
    own.set_label_text(plain(title_of(axis)) if turn else title, fontsize=size, **turn)


def wrapped(text: str, letters: float) -> str:
    lines = (textwrap.fill(line, int(letters), break_long_words=False) for line in text.split("\n"))
    return "\n".join(lines)


def _name_ticks(own: Any, axis: Json, length: float) -> None:
    labels, look = [plain(text) for text in axis["ticktext"]], {}
    if own.axis_name == "y":
        has_room = length > 18 * len(labels)
        labels = [wrapped(x, 20) if has_room and len(x) > 28 else x for x in labels]
    else:
        longest = max((len(line) for label in labels for line in label.split("\n")), default=0)
        if _LETTER * longest * len(labels) > length:
            look = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
            look = look if longest > 2 else {"fontsize": 5}
    own.set_ticks(axis["tickvals"], labels, **look)


def scene(ax: Any, described: Json) -> None:
    for letter in "xyz":
        axis, own = described[f"{letter}axis"], getattr(ax, f"{letter}axis")
        # A scene's titles are not escaped, as WebGL would show the entities.
        own.set_label_text(literal(title_of(axis)))
        own.labelpad = 1 if "tickvals" in axis and letter == "y" else -4
        own.set_tick_params(pad=-2, labelsize=6)
        own.set_pane_color("white")
        if axis.get("type") == "log":
            ax.set(**{f"{letter}scale": "log"})
        elif "tickvals" in axis:
            own.set_ticks(axis["tickvals"], [plain(text) for text in axis["ticktext"]])
        else:
            own.set_major_locator(MaxNLocator(5))
        if "range" in axis:
            ax.set(**{f"{letter}lim": axis["range"]})
        if axis.get("autorange") == "reversed":
            own.set_inverted(True)
    ax.zaxis.set_rotate_label(False)
    ax.zaxis.label.set_rotation(90)
    x, y, z = (described["camera"]["eye"][letter] for letter in "xyz")
    ax.view_init(np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x)))
    ax.set_box_aspect([described.get("aspectratio", {}).get(c, 1) for c in "xyz"], zoom=0.92)
    for tag in described["annotations"]:
        text = plain(tag["text"]) + "\n"
        ax.text(*(_at(ax, tag, c) for c in "xyz"), text, ha="center", va="bottom", zorder=5)


def shape(ax: Any, described: Json, pen: Pen) -> None:
    x0, x1, y0, y1 = (described[end] for end in ("x0", "x1", "y0", "y1"))
    look = pen.line(described) | {"transform": _transform(ax, described)}
    look["zorder"] = 0.5 if described.get("layer") == "below" else 2.5
    if described["type"] == "line":
        ax.add_artist(Line2D([x0, x1], [y0, y1], **look))
        return
    fill = described.get("fillcolor")
    look["facecolor"] = pen.colour(fill, described.get("opacity", 1)) if fill else "none"
    look["edgecolor"] = look.pop("color")
    ax.add_artist(Rectangle((x0, y0), x1 - x0, y1 - y0, **look))
    if label := described.get("label"):
        corner = {"x": x0, "y": y0, "xanchor": "left", "yanchor": "bottom", "xshift": 4}
        annotate(ax, described | label | corner)


def annotate(ax: Any, described: Json) -> None:
    box = {"facecolor": "white", "linewidth": 0, "pad": 0.6} if "bgcolor" in described else None
    clearance = 1.5 if described.get("yanchor") == "bottom" else 0
    ax.annotate(
        plain(described["text"]),
        (_at(ax, described, "x"), _at(ax, described, "y")),
        (SCALE * described.get("xshift", 0), SCALE * described.get("yshift", 0) + clearance),
        xycoords=_transform(ax, described),
        textcoords="offset points",
        ha=described.get("xanchor", "center"),
        va=described.get("yanchor", "middle").replace("middle", "center"),
        annotation_clip=False,
        bbox=box,
        **style(described["text"], described.get("font", {})),
    )


def _at(ax: Any, annotation: Json, letter: str) -> float:
    """On a logarithmic axis, Plotly places an annotation by its logarithm."""
    on_data = not annotation.get(f"{letter}ref", "").endswith(("paper", "domain"))
    is_log = on_data and getattr(ax, f"get_{letter}scale")() == "log"
    return 10 ** annotation[letter] if is_log else annotation[letter]


def _transform(ax: Any, described: Json) -> Any:
    references = (described.get(key, "") for key in ("xref", "yref"))
    ways = (ax.transAxes if r.endswith(("paper", "domain")) else ax.transData for r in references)
    return blended_transform_factory(*ways)
