import json
import os
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from astropy import units
from astropy.coordinates import SkyCoord
from astropy.table import Table

import mixfad
from mixfad.cli import main
from mixfad.joining.record import join_records


def partners(left, right, **rule):
    joined = mixfad.join_catalogues(left, right.assign(place=np.arange(len(right)) + 0.0), **rule)
    assert joined.frame.iloc[:, 0].tolist() == left.iloc[:, 0].tolist()
    return joined.frame["place"].fillna(-1).astype(int).tolist()


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [
        (["NGC 104", "ngc0288", "M 4", "Pal 5"], ["NGC288", "m4", "NGC  0104"], [2, 0, 1, -1]),
        (["050509B", "041217", "060614"], ["GRB 060614", "GRB050509b", "GRB 041217"], [1, 2, 0]),
        ([2**60 + 1, 2**60 + 2], [f"Gaia DR3 {2**60 + 2}", f"Gaia DR3 {2**60}"], [-1, 0]),
        (["a1", "A1"], ["A1", "a1"], [1, 0]),
    ],
)
def test_names_match_however_they_are_spelt(left, right, expected):
    tables = pd.DataFrame({"name": left}), pd.DataFrame({"other": right})
    assert partners(*tables, on="name=other") == expected


@pytest.fixture(scope="module")
def skies():
    """Crowded fields across 0 h and at both poles."""
    rng = np.random.default_rng(0)
    centres = SkyCoord(np.zeros(600), np.tile([10, 90, -90], 200), unit="deg")

    def scattered():
        way, far = (
            rng.uniform(0, 360, 600) * units.deg,
            60 * np.sqrt(rng.random(600)) * units.arcsec,
        )
        at = centres.directional_offset_by(way, far)
        return pd.DataFrame({"ra": at.ra.deg, "dec": at.dec.deg})

    return scattered(), scattered()


def test_positions_match_as_in_stilts(skies, tmp_path):
    if not shutil.which("stilts") and not os.environ.get("CI"):
        pytest.skip("STILTS is not installed.")
    skies[0].to_csv(tmp_path / "a.csv", index=False)
    skies[1].rename_axis("place").to_csv(tmp_path / "b.csv")
    words = [
        "in1=a.csv",
        "in2=b.csv",
        "matcher=sky",
        "params=3",
        "join=all1",
        "find=best1",
        "out=both.csv",
    ]
    command = ["stilts", "tmatch2", *words, "values1=ra dec", "values2=ra dec"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    both = pd.read_csv(tmp_path / "both.csv").sort_values(["ra_1", "dec_1"])
    expected = both["place"].fillna(-1).astype(int).tolist()
    assert 100 < expected.count(-1) < 500
    assert partners(skies[0].sort_values(["ra", "dec"]), skies[1], within=3) == expected


def test_another_frame_gives_the_same_partners(skies):
    at = SkyCoord(skies[1]["ra"], skies[1]["dec"], unit="deg").galactic
    galactic = pd.DataFrame({"glon": at.l.deg, "glat": at.b.deg})
    assert partners(skies[0], galactic, within=3) == partners(*skies, within=3)


def test_unrelated_skies_match_about_as_often_as_chance_is_said_to(skies):
    [record] = join_records(mixfad.join_catalogues(*skies, within=1.5))
    assert record.by_chance == pytest.approx(record.matched, rel=0.45)


def test_a_join_that_cannot_work_names_the_cause(skies):
    names = pd.DataFrame({"name": ["Vega", "Deneb"], "x": [1.0, 2.0], "y": [3.0, 5.0]})
    with pytest.raises(mixfad.InputError, match="Vega"):
        mixfad.join_catalogues(names, pd.DataFrame({"name": ["M 1", "M 2"]}), on="name")
    with pytest.raises(mixfad.InputError, match="position"):
        mixfad.join_catalogues(skies[0], names, within=1)


@pytest.mark.parametrize("ending", ["parquet", "vot", "fits"])
def test_a_joined_file_keeps_units_errors_and_its_record(ending, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng, names = np.random.default_rng(0), [f"S{i}" for i in range(40)]
    for file, unit, rows in (("a.ecsv", "s", 40), ("b.ecsv", "km", 30)):
        columns = {"name": names, "size": rng.normal(9, 1, 40), "size_err": rng.random(40) / 9}
        Table(columns, units={"size": unit, "size_err": unit})[:rows].write(file)
    assert main(["join", "a.ecsv", "b.ecsv", "--on", "name=name", "--out", f"c.{ending}"]) == 0
    joined = mixfad.read_catalogue(f"c.{ending}")
    paired = [x for x in joined.columns if x.error_column]
    assert [(x.unit, x.n_missing) for x in paired] == [("s", 0), ("km", 10)]
    assert len({x.error_column for x in paired}) == 2

    analysis = mixfad.analyse(f"c.{ending}", groups=1, factors=0)
    assert list(analysis.recipe.columns) == [x.name for x in paired]
    analysis.save("result")
    recipe = json.dumps(json.loads((tmp_path / "result/recipe.json").read_text())["input"])
    for text in (recipe, (tmp_path / "result/report.html").read_text()):
        assert "a.ecsv" in text and "b.ecsv" in text
