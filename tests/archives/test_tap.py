"""Against DaCHS, whose tables are in dachs/q.rd. It sends at most 200 rows."""

import json
import os
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from astropy.io import votable

import mixfad
from mixfad import InputError, query_catalogue, read_catalogue
from mixfad.archives.services import find_service
from mixfad.archives.tap import Archive
from mixfad.cli import main

J = np.arange(60)
DURATIONS = 10 ** (J % 2 * 2 + J * 7 % 13 / 26)


def test_a_table_comes_whole_with_its_gaps_and_metadata(tap):
    catalogue = query_catalogue(tap, table="sky.bursts")
    assert catalogue.frame["name"].tolist() == [f"B{j:02d}" for j in J]
    np.testing.assert_allclose(catalogue.frame["duration"], DURATIONS, rtol=1e-12)
    assert catalogue.frame["photons"].fillna(-5).tolist() == [-5, *J[1:]]
    assert (catalogue.units["duration"], catalogue.ucds["duration"]) == ("s", "time.duration")
    assert catalogue.descriptions["photons"] == "Counts"
    assert not catalogue.warnings


def test_tables_are_found_and_counted(tap):
    archive = Archive(find_service(tap))
    [(name, description)] = archive.search("GAMMA barnard's")
    assert (name, archive.count(name)) == ("sky.bursts", 60) and "Barnard's" in description
    assert [name for name, _ in archive.search("")] == ["sky.bursts", "sky.stars"]
    assert archive.search("x' OR 'a'='a") == archive.search("x'OR''='") == []


def test_names_stay_names(tap):
    catalogue = query_catalogue(tap, table="sky.bursts", columns=["name", "B-V"])
    np.testing.assert_array_equal(catalogue.frame["B-V"], J * 5 % 17 / 16)
    with pytest.raises(InputError, match="refused the query"):
        query_catalogue(tap, table="sky.bursts WHERE photons > 5")
    with pytest.raises(InputError, match="refused the query"):
        query_catalogue(tap, table="sky.bursts", columns=['name" FROM sky.stars --'])


@pytest.mark.parametrize(
    ("request_", "n_rows", "reason"),
    [
        ({"table": "sky.stars"}, 200, "the archive has 250 rows"),
        ({"adql": "SELECT mag FROM sky.stars WHERE mag > 10.1"}, 200, "the archive has 243 rows"),
        ({"adql": "select top 7 * from sky.stars;"}, 7, "TOP 7"),
        ({"adql": "SELECT TOP 70 * FROM sky.bursts"}, 60, None),
        ({"adql": "SELECT mag FROM sky.stars WHERE mag < 11.55 -- a hundred"}, 100, None),
    ],
)
def test_a_reply_that_was_cut_short_says_so(tap, request_, n_rows, reason):
    catalogue = query_catalogue(tap, **request_)
    assert len(catalogue) == n_rows and len(catalogue.warnings) == bool(reason)
    assert not reason or ("cut short" in catalogue.warnings[0] and reason in catalogue.warnings[0])


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("SELECT * FROM sky.bursts WHERE duration < 0", "found no rows"),
        ("SELECT nothing FROM sky.bursts", "refused the query.*nothing"),
        ("SELEC *", "refused the query.*parse"),
    ],
)
def test_an_empty_or_refused_query_names_the_cause(tap, query, cause):
    with pytest.raises(InputError, match=cause):
        query_catalogue(tap, adql=query)


@pytest.mark.filterwarnings("ignore")
def test_the_recipe_and_the_methods_record_service_query_and_date(tap, tmp_path, capsys):
    query = "SELECT TOP 50 duration, photons -- --> ---\nFROM sky.bursts WHERE name != '<b>--'"
    path = tmp_path / "t.vot"
    before = datetime.now(UTC).replace(microsecond=0)
    assert main(["query", tap, "--adql", query, "--out", str(path)]) == 0
    printed = capsys.readouterr()
    assert "50 rows × 2 columns" in printed.out and "cut short" in printed.err
    assert len(votable.parse_single_table(path).array) == 50

    mixfad.analyse(path, groups="1", factors="full", effort="quick").save(tmp_path / "result")
    recorded = json.loads((tmp_path / "result/recipe.json").read_text())["input"]["archive"]
    assert (recorded["service"], recorded["query"]) == (tap, query)
    assert before <= datetime.fromisoformat(recorded["date"]) <= datetime.now(UTC)
    assert mixfad.Analysis.load(tmp_path / "result").catalogue.origin == recorded
    report = (tmp_path / "result/report.html").read_text()
    assert (
        f"{tap} on {recorded['date'][:10]}" in report
        and "photons FROM sky.bursts WHERE name !=" in report
    )
    assert "&lt;b&gt;--" in report and "<b>--" not in report


@pytest.mark.parametrize("suffix", [".csv", ".fits", ".parquet"])
def test_the_command_converts_by_the_files_name(tap, tmp_path, capsys, suffix):
    path = tmp_path / f"bursts{suffix}"
    assert main(["query", tap, "--table", "sky.bursts", "--out", str(path)]) == 0
    assert "Only a VOTable" in capsys.readouterr().err
    catalogue = read_catalogue(path)
    assert catalogue.format == {".csv": "text", ".fits": "FITS", ".parquet": "Parquet"}[suffix]
    pd.testing.assert_series_equal(
        catalogue.frame["duration"], pd.Series(DURATIONS, name="duration")
    )


def test_the_command_finds_tables_and_keeps_a_file_when_it_fails(tap, tmp_path, capsys):
    assert main(["query", tap, "--find", "made-up"]) == 0
    assert capsys.readouterr().out.startswith("sky.bursts  Made-up gamma-ray bursts")
    (path := tmp_path / "kept").write_text("earlier")
    assert main(["query", tap, "--adql", "SELEC *", "--out", str(path)]) == 2
    assert path.read_text() == "earlier"


@pytest.mark.skipif(not os.environ.get("MIXFAD_TEST_TAP"), reason="It needs make test-archives.")
def test_a_query_runs_as_an_asynchronous_job():
    service = replace(find_service(os.environ["MIXFAD_TEST_TAP"]), needs_jobs=True)
    catalogue = Archive(service).fetch("sky.bursts", None, ["name", "B-V"]).catalogue
    np.testing.assert_array_equal(catalogue.frame["B-V"], J * 5 % 17 / 16)
    with pytest.raises(InputError, match=r"refused the query.*nowhere"):
        Archive(service).fetch(None, "SELECT * FROM nowhere")
