"""The tables of a web page."""

import re
from contextlib import suppress
from typing import Any

from lxml import etree

from mixfad.errors import InputError
from mixfad.reading import cells, size_limits
from mixfad.reading.formats import delimited
from mixfad.reading.formats.typeset import Grid, read_grids
from mixfad.reading.raw import Options, RawTable
from mixfad.text import quoted

_HIDDEN = re.compile(r"(?i)display: *none")
_UNSEEN = ("script", "style", "table", "annotation")
_SCRIPTS = {"sup": "^", "sub": "_"}


def read(data: bytes, options: Options) -> RawTable:
    size_limits.check_loose_cells(data.count(b"<") // 2)
    parser = etree.HTMLParser(encoding="utf-8", no_network=True, remove_comments=True)
    page = etree.fromstring(data, parser)
    # The parser would go on with the part of the page that it could take.
    for error in parser.error_log.filter_from_fatals():
        if "depth" in error.message:
            size_limits.check_depth(size_limits.MAX_DEPTH + 1)
        raise ValueError(error.message)
    tables = [] if page is None else list(page.iter("table"))
    if not tables and page is not None and (blocks := page.findall(".//pre")):
        text = max(("".join(block.itertext()) for block in blocks), key=len)
        with suppress(InputError):
            raw = delimited.read(text.encode(), options)
            if len(raw.columns) > 1 and sum(map(cells.is_number, text.split())) > 3:
                return raw
    if not tables:
        words = "" if page is None else _text(page, 0)
        raise InputError(f"The file is a web page with no table. It says: {quoted(words, 200)}")
    size_limits.check_tables(len(tables))
    grids, n_cells = [], 0
    for table in tables:
        grids.append(_grid(table))
        size_limits.check_loose_cells(n_cells := n_cells + sum(map(len, grids[-1].rows)))
    raw = read_grids("HTML", grids, options)
    if len(re.findall(rb"(?i)</table", data)) < len(tables):
        raw.warnings.append("A table of the page does not end, so the file may be cut off.")
    return raw


def _grid(table: Any) -> Grid:
    size_limits.check_depth(sum(1 for _ in table.iterancestors()))
    caption = table.find("caption")
    grid = Grid(table.get("id", "") if caption is None else _text(caption, 0))
    hanging: dict[int, tuple[str, int]] = {}
    width = 0
    for element in table.xpath("tr | thead/tr | tbody/tr | form/tr | tfoot/tr"):
        parts = [part for part in element if part.tag in ("td", "th")]
        section = element.getparent().tag
        is_banner = len(parts) == 1 and _span(parts[0], "colspan") > 1 and not hanging
        if is_banner or section == "tfoot":
            grid.banners.append(_text(element, 0))
            continue
        is_heading = section == "thead" or all(part.tag == "th" for part in parts)
        is_heading &= grid.n_headings == len(grid.rows)
        row = _row(parts, hanging, repeats=is_heading or not grid.rows)
        if any(row):
            grid.n_headings += is_heading
            grid.rows.append(row)
        size_limits.check_loose_shape(len(grid.rows), width := max(width, len(row)))
    return grid


def _row(parts: list[Any], hanging: dict[int, tuple[str, int]], *, repeats: bool) -> list[str]:
    """`hanging` has, by column, each cell that spans rows, and how many it has still to fill."""
    placed = {column: text for column, (text, _) in hanging.items()}
    for column, (text, left) in list(hanging.items()):
        hanging[column] = (text, left - 1)
        if left == 1:
            del hanging[column]
    column = 0
    for part in parts:
        text, n_rows = _text(part, 0), _span(part, "rowspan")
        for _ in range(_span(part, "colspan")):
            while column in placed:
                column += 1
            placed[column] = text
            if n_rows > 1:
                hanging[column] = (text, n_rows - 1)
            # A heading belongs to each of its columns, and a value to the first.
            text = text if repeats else ""
        size_limits.check_shape(0, column)
    return [placed.get(column, "") for column in range(max(placed, default=-1) + 1)]


def _span(cell: Any, name: str) -> int:
    digits = re.match(r"\s*(\d{1,4})", cell.get(name, ""))
    return max(1, int(digits[1])) if digits else 1


def _text(element: Any, depth: int) -> str:
    size_limits.check_depth(depth)
    parts = [element.text or ""]
    for child in element:
        is_seen = isinstance(child.tag, str) and child.tag not in _UNSEEN
        if is_seen and not _HIDDEN.search(child.get("style", "")):
            inner = _text(child, depth + 1)
            if child.tag in _SCRIPTS and not re.fullmatch(r"\[.*\]|", inner):
                parts.append(f"{_SCRIPTS[child.tag]}{{{inner.strip()}}}")
            elif child.tag not in _SCRIPTS:
                parts.append(f" {inner} " if child.tag in ("br", "p", "div", "td", "th") else inner)
        parts.append(child.tail or "")
    text = "".join(parts)
    return text if depth else " ".join(text.split())
