"""Asking a TAP service: for its tables, for a count, or for rows."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from mixfad.archives import adql, transport
from mixfad.archives.services import TIMEOUT, Service
from mixfad.archives.transport import Refused
from mixfad.errors import InputError
from mixfad.reading import origin, size_limits
from mixfad.reading.catalogue import Catalogue
from mixfad.reading.files import read_content, read_raw
from mixfad.reading.raw import Options, RawTable
from mixfad.reading.unpacking import unpack
from mixfad.text import counted, quoted

MOST_FOUND = 30
_LONGEST_QUERY = 10_000
_TOO_LONG = r"(?i)timed? ?-?out|\basync"
"""In a refusal, it means that the query needs an asynchronous job."""


@dataclass(frozen=True)
class Reply:
    data: bytes
    """The archive's VOTable as it came, and after it a comment that records the query."""
    catalogue: Catalogue


@dataclass(frozen=True)
class Archive:
    service: Service
    timeout: float = TIMEOUT
    listener: transport.Listener | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.timeout, int | float) or not 0 < self.timeout <= 86_400:
            raise InputError("The time-out must be above 0 and at most 86,400 seconds.")

    def search(self, text: str) -> list[tuple[str, str]]:
        """Tables' names and descriptions. There is one more than MOST_FOUND if there are more."""
        _, raw = self._ask(adql.search(text, MOST_FOUND + 1))
        if len(raw.columns) != 2:
            raise InputError(f"{self.service.title} does not list its tables as TAP asks.")
        found = zip(*(_texts(column.values) for column in raw.columns), strict=True)
        return [(name, about) for name, about in found if "tap_schema." not in name.lower()]

    def name_of(self, table: str) -> str:
        """The archive's own name for a table that is on offer by a short one."""
        return self.service.tables.get(table.strip().lower(), (table.strip(),))[0]

    def count(self, table: str) -> int | None:
        """None if the archive will not count, or answers with no number."""
        with suppress(Refused):
            return self._count(adql.count_table(self.name_of(table)))
        return None

    def fetch(
        self, table: str | None, query: str | None, columns: Sequence[str] | str = ()
    ) -> Reply:
        if (table is None) == (query is None) or (columns and table is None):
            raise InputError("Give either a table, with any columns, or an ADQL query.")
        if table is None:
            return self.fetch_query(query or "")
        return self.fetch_table(table, self.count(table), columns)

    def fetch_table(
        self,
        table: str,
        n_rows: int | None,
        columns: Sequence[str] | str = (),
        most: int | None = None,
    ) -> Reply:
        """`n_rows` is its count, and `most` a limit of our own."""
        table = self.name_of(table)
        if n_rows and n_rows > size_limits.MAX_ROWS:
            raise InputError(
                f"{table} has {n_rows:,} rows, and the limit is {size_limits.MAX_ROWS:,}. "
                "Choose some of them with ADQL."
            )
        if isinstance(columns, str):
            columns = [name.strip() for name in columns.split(",") if name.strip()]
        return self._fetch(adql.select(table, columns, most), table, n_rows)

    def fetch_query(self, query: str) -> Reply:
        query = query.strip().rstrip("; \n")
        if not query or len(query) > _LONGEST_QUERY:
            raise InputError(f"Type an ADQL query, of at most {_LONGEST_QUERY:,} characters.")
        source = re.search(r'(?i)\bFROM\s+((?:"[^"]+"|[\w.])+)', query)
        return self._fetch(query, source[1] if source else "query", None)

    def _fetch(self, query: str, name: str, n_expected: int | None) -> Reply:
        date = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        try:
            data, raw = self._ask(query, self.service.needs_jobs)
        except Refused as refusal:
            if self.service.needs_jobs or not re.search(_TOO_LONG, str(refusal)):
                raise
            data, raw = self._ask(query, as_job=True)
        n_rows = raw.tables[raw.table or ""]
        if n_rows == self.service.most_rows != n_expected and adql.with_top(query, 1) != query:
            # A TOP of the query's own takes the place of the archive's limit.
            return self._fetch(adql.with_top(query, size_limits.MAX_ROWS + 1), name, n_expected)
        if not n_rows:
            raise InputError(
                f"{self.service.title} found no rows for this query. Loosen its conditions."
            )
        facts = {"service": self.service.address, "query": query, "date": date}
        if cut := self._why_cut(query, n_rows, n_expected):
            facts["cut"] = cut
        data = origin.stamped(data, facts)
        del raw
        title = re.sub(r"[^\w.+-]+", "_", name).strip("_.")[:80]
        return Reply(data, read_content(data, Options(), f"{title or 'query'}.vot"))

    def _why_cut(self, query: str, n_rows: int, n_expected: int | None) -> str | None:
        """What shows that rows are lacking, where the reply itself may not."""
        if n_rows == adql.top_of(query):
            return f"the query asks for the TOP {n_rows}"
        if n_expected is None and n_rows % 100 == 0:
            # Limits are round numbers.
            with suppress(InputError):
                n_expected = self._count(adql.count_query(query))
        if n_expected is None:
            return "that is the archive's limit" if n_rows == self.service.most_rows else None
        return f"the archive has {counted(n_expected, 'row')}" if n_expected > n_rows else None

    def _count(self, query: str) -> int | None:
        cells = [cell for column in self._ask(query)[1].columns for cell in _texts(column.values)]
        is_count = len(cells) == 1 and re.fullmatch(r"\d{1,18}(?:\.0*)?", cells[0])
        return int(cells[0].partition(".")[0]) if is_count else None

    def _ask(self, query: str, as_job: bool = False) -> tuple[bytes, RawTable]:
        title = self.service.title
        status, data = transport.send(self.service, query, self.timeout, self.listener, as_job)
        data = unpack(data)
        if not re.search(rb"<(?:\w+:)?VOTABLE\b", data[:10_000]):
            words = re.sub(r"<[^<>]*>", " ", data[:10_000].decode(errors="replace"))
            said = f": {quoted(words, 200)}" if words.strip() else ""
            raise InputError(
                f"{title} answered with no table (HTTP status {status}){said}. Check that "
                f"{self.service.address} is a TAP service, or try again later."
            )
        try:
            raw = read_raw(data, Options())
        except origin.Refusal as refusal:
            raise Refused(f"{title} refused the query: {refusal.said}") from None
        except InputError as error:
            raise InputError(f"The reply of {title} cannot be used. {error}") from None
        if status != 200:
            raise InputError(f"{title} failed, with HTTP status {status}. Try again later.")
        return data, raw


def _texts(values: Any) -> list[str]:
    cells = values.to_pylist() if hasattr(values, "to_pylist") else values.tolist()
    return ["" if cell is None else str(cell).strip() for cell in cells]
