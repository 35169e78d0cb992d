"""Which of a file's tables is read."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mixfad.columns import names
from mixfad.reading import size_limits
from mixfad.reading.raw import Options, RawTable
from mixfad.text import counted, quoted

# Good time intervals, energy grids and responses, as the OGIP standards and the missions name them.
_SIDE_TABLE = re.compile(
    r"(?i)(?:std)?gti[\w ()]*|ebounds|energ(?:ies|ybounds)|(?:specresp )?matrix|specresp"
    r"|hist_start|ldac_imhead|badpix\w*|exposu\w*|history|provenance"
)
_AXIS = re.compile(
    r"(?i)t?_?(?:start|stop|end)(?:_?time)?|time|channel|e(?:nergy?)?_?(?:min|max|lo|hi)"
)
_FEW_ROWS = 10


@dataclass(frozen=True)
class Outline:
    """What is known of a table before it is read."""

    n_rows: int
    columns: Sequence[str]
    """Their names, which may be blank."""


def choose_table(format: str, outlines: Mapping[str, Outline], options: Options) -> RawTable:
    """A table without columns yet: the one asked for, by name or place from 1, or the likeliest."""
    size_limits.check_tables(len(outlines))
    raw = RawTable(format, [], tables={name: table.n_rows for name, table in outlines.items()})
    wanted = options.table
    if wanted is None:
        longest = _longest(outlines)
        raw.table = _likeliest(outlines)
        if raw.table != longest:
            raw.notes.append(
                f"The table {quoted(longest)} has {counted(outlines[longest].n_rows, 'row')}, but "
                f"{quoted(raw.table)} looks more like a list of objects."
            )
    elif wanted not in outlines and wanted.isdecimal() and len(wanted) < 9:
        places = {str(place): name for place, name in enumerate(outlines, 1)}
        raw.table = places.get(str(int(wanted))) or names.require(wanted, outlines, "table")
    else:
        raw.table = names.require(wanted, outlines, "table")
    return raw


def _longest(outlines: Mapping[str, Outline]) -> str:
    return max(outlines, key=lambda name: (outlines[name].n_rows, len(outlines[name].columns)))


def _likeliest(outlines: Mapping[str, Outline]) -> str:
    """The longest, unless it only serves another: as time intervals, an axis or a lookup do."""
    filled = {name: table for name, table in outlines.items() if table.n_rows > 1}
    main = {name: table for name, table in filled.items() if not _is_side_table(name, table)}
    longest = _longest(main or outlines)
    width = len(outlines[longest].columns)
    has_names = _names_objects(outlines[longest])
    wider = {
        name: table
        for name, table in main.items()
        if (table.n_rows >= _FEW_ROWS or width == 1)
        and len(table.columns) > width
        and (width <= 2 or (_names_objects(table) and not has_names))
    }
    return _longest(wider) if wider else longest


def _is_side_table(name: str, table: Outline) -> bool:
    return bool(_SIDE_TABLE.fullmatch(name)) or all(map(_AXIS.fullmatch, table.columns))


def _names_objects(table: Outline) -> bool:
    return any(map(names.is_identifier, table.columns))
