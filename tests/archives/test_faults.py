"""Services that are slow, broken or point elsewhere, and what is sent to any."""

import gzip
import time
from dataclasses import replace

import pytest

from mixfad import InputError, query_catalogue
from mixfad.archives import adql
from mixfad.archives.services import find_service
from mixfad.archives.tap import Archive
from mixfad.reading import size_limits

QUERY = "SELECT x FROM t"


def table(n_rows, status=""):
    rows = "<TR><TD>1.5</TD></TR>" * n_rows
    return (
        '<VOTABLE><RESOURCE><TABLE><FIELD name="x" datatype="double"/>'
        f"<DATA><TABLEDATA>{rows}</TABLEDATA></DATA></TABLE>{status}</RESOURCE></VOTABLE>"
    )


ERROR = '<INFO name="QUERY_STATUS" value="ERROR">Out of memory</INFO>'


def trickle(request):
    request.reply(200)
    for _ in range(500):
        request.wfile.write(b" ")
        time.sleep(0.02)


FAULTS = {
    "an error with status 200": (lambda r: r.reply(200, table(0, ERROR)), "refused.*Out of memory"),
    "a page": (lambda r: r.reply(503, "<html><h1>Down today</h1>"), r"status 503\): “Down today"),
    "a page with a table": (lambda r: r.reply(200, "<table><tr><td>1</table>"), "no table"),
    "nothing": (lambda r: r.reply(200), "answered with no table"),
    "half a table": (lambda r: r.reply(200, table(9)[:200]), "cut off"),
    "too few bytes": (lambda r: r.reply(200, table(9), Content_Length=9999), "broke off"),
    "a hang-up": (lambda r: None, "cannot be reached.*closed"),
    "a circle": (lambda r: r.reply(303, Location="/tap/sync"), "in a circle"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_cause_is_named(mock, fault):
    answer, cause = FAULTS[fault]
    with pytest.raises(InputError, match=cause):
        query_catalogue(mock(answer).address, adql=QUERY)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [(lambda r: r.stall(), "sent nothing"), (trickle, "did not finish|nothing")],
)
def test_a_slow_service_is_given_up(mock, answer, cause):
    with pytest.raises(InputError, match=cause):
        query_catalogue(mock(answer).address, adql=QUERY, timeout=0.1)


@pytest.mark.parametrize(
    ("status", "reason"),
    [('<INFO name="QUERY_STATUS" value="OVERFLOW"/>', "OVERFLOW"), (ERROR, "Out of memory")],
)
def test_a_status_after_the_rows_shows_that_some_are_lacking(mock, status, reason):
    server = mock(lambda r: r.reply(200, table(3, status)))
    catalogue = query_catalogue(server.address, adql=QUERY)
    assert reason in catalogue.warnings[0] and reason in catalogue.origin["cut"]
    assert f"MAXREC={size_limits.MAX_ROWS + 1}" in server.requests[0].body.decode()


def test_a_redirect_is_followed_only_on_the_same_server(mock, tmp_path, monkeypatch):
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login made-up password made-up")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    own = mock(lambda r: r.reply(303, Location="/job/1") if r.query else r.reply(200, table(3)))
    assert len(query_catalogue(own.address, adql=QUERY)) == 3
    assert [request.headers["Authorization"] for request in own.requests] == [None, None]
    moved = mock(lambda r: r.reply(307, Location=f"{own.address}/sync"))
    with pytest.raises(InputError, match="redirects to another server"):
        query_catalogue(moved.address, adql=QUERY)
    assert len(own.requests) == 2


def test_the_limit_on_size_holds_after_decompression(mock, monkeypatch):
    server = mock(
        lambda r: r.reply(200, gzip.compress(table(99).encode()), Content_Encoding="gzip")
    )
    assert len(query_catalogue(server.address, adql=QUERY)) == 99
    monkeypatch.setattr(size_limits, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="larger than the limit"):
        query_catalogue(server.address, adql=QUERY)


@pytest.mark.parametrize(
    ("short", "name"), [("BATSE", "batsegrb"), ("gbm", "fermigbrst"), ("swift", "swiftgrbba")]
)
def test_the_burst_tables_go_by_short_names(mock, short, name):
    server = mock(lambda r: r.reply(200, table(1)))
    assert query_catalogue(f"heasarc={server.address}", table=short).name == f"{name}.vot"
    assert server.requests[-1].query == f"SELECT * FROM {name}"


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("gaiadr3.gaia_source", "gaiadr3.gaia_source"),
        ("J/A+A/623/A72/table.1", '"J/A+A/623/A72/table.1"'),
        ('"I/239/hip_main"', '"I/239/hip_main"'),
        ("my.order", 'my."order"'),
        ("t; DROP TABLE t", '"t; DROP TABLE t"'),
        ('"a" JOIN "b"', '"""a"" JOIN ""b"""'),
    ],
)
def test_a_tables_name_is_one_name(name, written):
    assert adql.select(name) == f"SELECT * FROM {written}"


@pytest.mark.parametrize("text", ["nasa", "file:///table", "http://", "http://a:b@127.0.0.1/tap"])
def test_only_a_name_or_a_plain_address_is_a_service(text):
    with pytest.raises(InputError, match=r"no archive called|password"):
        find_service(text)


@pytest.mark.parametrize("given", [{}, {"table": "t", "adql": QUERY}, {"adql": " ; "}])
def test_an_unclear_request_is_never_sent(mock, given):
    server = mock(lambda r: r.reply(200, table(1)))
    with pytest.raises(InputError, match=r"Give either|Type an ADQL"):
        query_catalogue(server.address, **given)
    assert not server.requests


def test_a_service_that_will_not_count_still_gives_its_table(mock):
    server = mock(lambda r: r.reply(200, table(0, ERROR) if "COUNT" in r.query else table(7)))
    assert len(query_catalogue(server.address, table="t").frame) == 7


def test_an_archives_own_limit_is_lifted_by_top(mock):
    server = mock(lambda r: r.reply(200, table(9 if " TOP " in r.query else 5)))
    service = replace(find_service(server.address), most_rows=5)
    catalogue = Archive(service).fetch(None, QUERY).catalogue
    assert len(catalogue.frame) == 9 and not catalogue.warnings
