"""An archive's table, for notebooks."""

from collections.abc import Sequence

from mixfad.archives.services import TIMEOUT, find_service
from mixfad.archives.tap import Archive
from mixfad.reading.catalogue import Catalogue


def query_catalogue(
    service: str,
    table: str | None = None,
    adql: str | None = None,
    *,
    columns: Sequence[str] | str = (),
    timeout: float = TIMEOUT,
) -> Catalogue:
    """Fetch a table from an archive, as `read_catalogue` reads one from a file.

    `service` is a short name, such as "heasarc", or the address of a TAP service. Give either
    `table`, with any `columns`, or a query as `adql`. It gives up after `timeout` seconds with
    no data. A reply that was cut short says so in `warnings`, and `origin` has the service, the
    query and the date. A slow, failed or empty reply raises `InputError`.
    """
    return Archive(find_service(service), timeout).fetch(table, adql, columns).catalogue
