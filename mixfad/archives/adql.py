"""Queries made from names and words, which stay text whatever they hold."""

import re
from collections.abc import Sequence

from mixfad.errors import InputError

_REGULAR = r"[A-Za-z][A-Za-z0-9_]*"
_DELIMITED = r'"(?:[^"]|"")+"'
_PART = re.compile(f"{_REGULAR}|{_DELIMITED}")
_QUALIFIED = re.compile(rf"(?:{_PART.pattern})(?:\.(?:{_PART.pattern})){{0,2}}")
# ADQL's own words, and those of SQL that a table or a column might well be called.
_RESERVED = re.compile(
    r"(?i)abs|all|and|area|as|asc|at|avg|between|box|by|case|cast|catalog|centroid|circle|column"
    r"|contains|coord[12]|coordsys|count|cross|current|date|day|default|degrees|desc|distance"
    r"|distinct|end|except|exists|exp|false|first|floor|from|full|group|having|hour|i?like|in|inner"
    r"|intersects?|interval|is|join|key|last|left|level|log|log10|lower|match|max|min|minute|mod"
    r"|month|names|natural|not|null|offset|on|or|order|outer|pi|point|polygon|position|power"
    r"|radians|rand|region|right|round|rows|second|section|select|set|size|space|sqrt|sum|table"
    r"|time|timestamp|top|true|union|upper|user|using|values?|where|with|year|zone"
)
_MOST_WORDS = 6


def select(table: str, columns: Sequence[str] = (), top: int | None = None) -> str:
    limit = f"TOP {top} " if top else ""
    return f"SELECT {limit}{', '.join(map(_identifier, columns)) or '*'} FROM {_table(table)}"


def count_table(table: str) -> str:
    return f"SELECT COUNT(*) AS n FROM {_table(table)}"


def count_query(query: str) -> str:
    # On lines of its own, as the query may end in a comment.
    return f"SELECT COUNT(*) AS n FROM (\n{query}\n) AS counted"


def search(text: str, most: int) -> str:
    """The tables that have each word in their name or description."""
    conditions = [
        " OR ".join(
            f"{column} LIKE {_pattern(spelling)}"
            for column in ("table_name", "description")
            # Not every service has LOWER or ILIKE.
            for spelling in dict.fromkeys((word, word.lower(), word.upper(), word.capitalize()))
        )
        for word in text.split()[:_MOST_WORDS]
    ]
    where = " AND ".join(f"({condition})" for condition in conditions)
    return (
        f"SELECT TOP {most} table_name, description FROM TAP_SCHEMA.tables"
        f"{f' WHERE {where}' if where else ''} ORDER BY table_name"
    )


def top_of(query: str) -> int | None:
    """The number of rows to which a query limits itself."""
    bare = re.sub(r"--.*", "", query)
    match = re.match(r"(?i)\s*SELECT\s+(?:(?:ALL|DISTINCT)\s+)?TOP\s+(\d{1,12})\b", bare)
    return int(match[1]) if match else None


def with_top(query: str, count: int) -> str:
    """The query itself, if it has a TOP already or does not start with SELECT."""
    start = re.match(r"(?i)(?:\s*--.*\n)*\s*SELECT\s+(?:(?:ALL|DISTINCT)\s+)?", query)
    if not start or top_of(query) is not None:
        return query
    return f"{start[0]}TOP {count} {query[start.end() :]}"


def _table(name: str) -> str:
    """A point sets a schema apart, except in VizieR's names, which have slashes."""
    name = name.strip()
    if _QUALIFIED.fullmatch(name):
        return ".".join(map(_identifier, _PART.findall(name)))
    schema, point, rest = name.partition(".")
    if point and rest and re.fullmatch(_REGULAR, schema):
        return f"{_identifier(schema)}.{_identifier(rest)}"
    return _identifier(name)


def _identifier(name: str) -> str:
    """Quotes make a name's case count, so a plain name goes without."""
    if not name.strip() or not name.isprintable() or "\\" in name:
        raise InputError(f"{name!r} cannot be the name of a table or a column.")
    if _PART.fullmatch(name) and not _RESERVED.fullmatch(name):
        return name
    return '"' + name.replace('"', '""') + '"'


def _pattern(word: str) -> str:
    # `_` matches any character. Some databases take a backslash for an escape.
    plain = "".join(c if c.isprintable() and c not in "\\%" else "_" for c in word[:60])
    return "'%" + plain.replace("'", "''") + "%'"
