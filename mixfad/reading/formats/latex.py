"""LaTeX tables: tabular and its kin, longtable, the AAS journals' deluxetable, or bare rows."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress

from mixfad.errors import InputError
from mixfad.reading import size_limits
from mixfad.reading.formats.typeset import Grid, read_grids
from mixfad.reading.raw import Options, RawTable

_BEGIN = re.compile(
    r"\\begin\{((?:super|x)?tabular[*xy]?|long(?:table|tabu)\*?|tabu|(?:split)?deluxetable\*?)\}"
)
_TOKEN = re.compile(r"\\[A-Za-z]+\*?|\\.|[{}&$~^_]|[^\\{}&$~^_]+|\\", re.DOTALL)
_OPTION = re.compile(r"^\s*(?:\[[^\]]{0,20}(?:pt|e[mx]|[mc]m|in)\s*\])")
# What leaves no text, with the number of its arguments.
_SILENT = {
    **dict.fromkeys(("tablenotemark", "footnote", "tnote", "tablefootmark", "label", "noalign"), 1),
    **dict.fromkeys(("phantom", "hphantom", "vphantom", "hspace", "vspace", "cline", "color"), 1),
    **dict.fromkeys(("cmidrule", "rowcolor", "cellcolor", "textcolor", "begin", "end", "href"), 1),
    **dict.fromkeys(("caption", "raisebox", "rotatebox", "parbox"), 1),
    **dict.fromkeys(("multicolumn", "multirow", "rule", "setlength"), 2),
}
_SYMBOLS = {
    **{"pm": "±", "times": "×", "cdot": "×", "sim": "~", "approx": "≈", "simeq": "≈", "infty": "∞"},
    **dict.fromkeys(("le", "leq", "lesssim", "la", "lt", "textless"), "<"),
    **dict.fromkeys(("ge", "geq", "gtrsim", "ga", "gt", "textgreater"), ">"),
    **dict.fromkeys(("nodata", "ldots", "dots", "cdots", "textemdash"), "…"),
    **{"odot": "☉", "sun": "☉", "circ": "°", "degr": "°", "arcdeg": "°", "AA": "Å", "dagger": "†"},
    **{"arcmin": "′", "arcsec": "″", "prime": "′", "micron": "µm", "textminus": "-", "ast": "*"},
    **{"log": "log ", "ln": "ln ", "sin": "sin ", "max": "max", "min": "min", "star": "*"},
    **{"farcs": ".", "fs": ".", "fdg": ".", "farcm": ".", "quad": " ", "textpm": "±", "\\": " "},
    **{mark: mark for mark in "%&_#$"},
    **dict.fromkeys(" ,;:\n", " "),
}
_RULES = r"\\(?:hline|(?:top|mid|bottom)rule|tableline|addlinespace)(?:\[[^\]]*\])?"


def read(data: bytes, options: Options) -> RawTable:
    size_limits.check_loose_cells(data.count(b"&"))
    # A comment goes with its line's end.
    text = re.sub(r"(\\.)|%.*\n?", r"\1", data.decode())
    grids = list(_grids(text))
    return read_grids("LaTeX", grids or [_grid("", _data_of(text))], options)


def _grids(text: str) -> Iterator[Grid]:
    at = count = 0
    while begin := _BEGIN.search(text, at):
        size_limits.check_tables(count := count + 1)
        end = _end(text, begin)
        body = text[begin.end() : end]
        # A caption stands within the table, or in the float round it.
        above = text[at : begin.start()].rpartition("\\begin{table")[2]
        below = re.split(r"\\(?:begin|end)\{table", text[end : end + 2000])[0]
        captions = (_argument(part, r"(?:table)?caption") for part in (body, above, below))
        title = _plain(next(filter(None, captions), ""))
        for _ in range(2 if re.fullmatch(r"tabular[*xy]", begin[1]) else 1):
            body = body[_group(body, body.find("{"))[1] :]
        yield _grid(title, _data_of(body))
        at = end


def _end(text: str, begin: re.Match[str]) -> int:
    depth = 1
    for mark in re.compile(rf"\\(begin|end)\{{{re.escape(begin[1])}\}}").finditer(
        text, begin.end()
    ):
        size_limits.check_depth(depth := depth + (1 if mark[1] == "begin" else -1))
        if not depth:
            return mark.start()
    raise InputError(f"The LaTeX table has no \\end{{{begin[1]}}}, so the file may be cut off.")


def _data_of(body: str) -> tuple[str, str]:
    """The rows that are marked as the heading, and the others."""
    if "\\startdata" in body:
        top, _, rest = body.partition("\\startdata")
        return _argument(top, "tablehead"), rest.partition("\\enddata")[0]
    # A longtable states its headings and footers first, for the first page and for the others.
    parts = re.split(r"\\end(firsthead|head|foot|lastfoot)\b", body)
    headings = [part for part, end in zip(parts[::2], parts[1::2], strict=False) if "head" in end]
    return headings[0] if headings else "", parts[-1]


def _grid(title: str, parts: tuple[str, str]) -> Grid:
    grid = Grid(title)
    for is_heading, text in zip((True, False), parts, strict=True):
        text = re.sub(r"\\cmidrule\([a-z]*\)", r"\\cmidrule", re.sub(_RULES, " ", text))
        for cells in _split(re.sub(r"\\(?:cutinhead|sidehead)\b", r"\\caption", text)):
            is_on_top = is_heading or not grid.rows
            row = [part for cell in cells for part in _spread(cell, repeats=is_on_top)]
            if len(cells) == 1 and (len(row) > 1 or (grid.rows and len(grid.rows[0]) > 1)):
                grid.banners += filter(None, row[:1])
            elif any(row):
                grid.rows.append(row)
                grid.n_headings += is_heading
                size_limits.check_loose_shape(len(grid.rows), len(row))
    return grid


def _split(text: str) -> Iterator[list[str]]:
    """Rows of cells, cut at the marks that stand outside all braces and inner environments."""
    cells, start, depth = [], 0, 0
    for mark in re.finditer(r"\\(?:tabularnewline|cr|nl|begin|end)\b|\\.|[{}&]", text, re.DOTALL):
        if mark[0] in ("{", "\\begin"):
            size_limits.check_depth(depth := depth + 1)
        elif mark[0] in ("}", "\\end"):
            depth = max(0, depth - 1)
        elif not depth and mark[0] in ("&", "\\\\", "\\tabularnewline", "\\cr", "\\nl"):
            cells.append(_OPTION.sub("", text[start : mark.start()]))
            start = mark.end()
            if mark[0] != "&":
                yield cells
                cells = []
    if depth:
        raise InputError("A brace of the LaTeX table is never closed, so rows would be lost.")
    yield [*cells, _OPTION.sub("", text[start:])]


def _spread(cell: str, *, repeats: bool) -> list[str]:
    """A heading belongs to each of the columns that it spans, and a value to the first."""
    text = _plain(cell)
    span = re.search(r"\\multicolumn\s*\{\s*(\d{1,3})\s*\}|\\twocolhead", cell)
    return [text, *[text if repeats else ""] * (int(span[1] or 2) - 1 if span else 0)]


def _plain(cell: str) -> str:
    """The text that a cell shows, with scripts left as ^{…} and _{…}."""
    if not re.search(r"[\\${}~]", cell):
        return " ".join(cell.split()).replace("--", "-" if re.match(r"\s*--\d", cell) else "--")
    parts, at, closers = [], 0, []
    while token := _TOKEN.match(cell, at):
        text, at = token[0], token.end()
        if text[0] == "\\":
            name = text[1:].removesuffix("*")
            for _ in range(_SILENT.get(name, 0)):
                if brace := re.compile(r"\s*(?:\[[^\]]{0,200}\]\s*)?\{").match(cell, at):
                    at = _group(cell, brace.end() - 1)[1]
            if name == "begin" and (spec := re.compile(r"(?:\[\w\])?\{").match(cell, at)):
                at = _group(cell, spec.end() - 1)[1]
            parts.append(_SYMBOLS.get(name) or _greek(name))
        elif text == "{":
            is_script = parts[-1:] in (["^"], ["_"])
            closers.append("}" if is_script else "")
            parts.append("{" if is_script else "")
        elif text == "}":
            parts.append(closers.pop() if closers else "")
        elif text != "$":
            parts.append(" " if text == "~" else text)
    text = re.sub(r"([\^_])([a-z*†])(?=\s*$)", r"\1{\2}", "".join(parts))
    text = re.sub(r"\^\{?\s*°\s*\}?", "°", re.sub(r"([\^_]\{) +", r"\1", text))
    return re.sub(r"^--(?=\d)", "-", " ".join(text.split()))


def _greek(name: str) -> str:
    """Other commands, such as \\textbf, leave nothing but their arguments."""
    case = "CAPITAL" if name[:1].isupper() else "SMALL"
    letter = name.upper().removeprefix("VAR").replace("LAMBDA", "LAMDA")
    with suppress(KeyError):
        return unicodedata.lookup(f"GREEK {case} LETTER {letter}")
    return ""


def _argument(text: str, command: str) -> str:
    found = re.search(rf"\\{command}\s*(?:\[[^\]]{{0,200}}\])?\{{", text)
    return _group(text, found.end() - 1)[0] if found else ""


def _group(text: str, start: int) -> tuple[str, int]:
    """What the brace at `start` encloses, and where that ends."""
    depth = 0
    for mark in re.compile(r"\\.|[{}]", re.DOTALL).finditer(text, max(start, 0)):
        size_limits.check_depth(depth := depth + (mark[0] == "{") - (mark[0] == "}"))
        if depth <= 0 and mark[0] == "}":
            return text[start + 1 : mark.start()], mark.end()
    raise InputError("A brace of the LaTeX table is never closed, so the file may be cut off.")
