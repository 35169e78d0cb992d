"""JSON in the shapes that pandas and the archives write."""

import json

import pandas as pd
import pytest

from mixfad import InputError

FRAME = pd.DataFrame({"name": ["041217", "b", "c"], "id": [2**62 + 1, 2, 3], "x": [1.5, None, 2]})
RECORDS = json.loads(FRAME.to_json(orient="records"))
ROWS = [list(record.values()) for record in RECORDS]
SHAPES = {
    **{way: FRAME.to_json(orient=way) for way in ("records", "columns", "index", "split")},
    "table": FRAME.to_json(orient="table", index=False),
    "lines": FRAME.to_json(orient="records", lines=True),
    "lists": json.dumps({"title": "Stars"} | FRAME.to_dict("list")),
    "names in the first row": json.dumps([list(FRAME), *ROWS]),
    "TAP": json.dumps({"metadata": [{"name": name} for name in FRAME], "data": ROWS}),
    "within others": json.dumps({"status": "ok", "reply": {"count": 3, "stars": RECORDS}}),
    "beside a list": json.dumps({"bands": ["g", "r"], "stars": RECORDS}),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_same_table(read, shape):
    pd.testing.assert_frame_equal(read(SHAPES[shape]).frame, FRAME, check_exact=True)


def test_records_within_records_and_lists_become_columns(read):
    records = [{"at": {"ra": 1.5}, "mag": [1, 2], "odd": [1]}, {"mag": None, "odd": [1, 2], "z": 3}]
    catalogue = read(json.dumps(records))
    assert catalogue.frame.fillna(0).to_dict("list") == {
        "at.ra": [1.5, 0],
        "mag[1]": [1, 0],
        "mag[2]": [2, 0],
        "z": [0, 3],
    }
    assert "odd holds lists" in catalogue.warnings[0]


def test_objects_under_their_names_keep_them(read):
    frame = read('{"Vega": {"x": 1.5, "y": 2}, "Deneb": {"x": 2.5, "y": 3}}').frame
    assert frame.to_dict("list") == {"index": ["Vega", "Deneb"], "x": [1.5, 2.5], "y": [2, 3]}


def test_a_name_that_comes_twice_loses_no_value(read):
    assert read('[{"x": 1, "x": 2}]').frame.to_dict("list") == {"x": [1], "x (2)": [2]}


def test_several_tables_can_be_chosen_among(read):
    text = json.dumps({"few": RECORDS[:2], "many": RECORDS})
    assert read(text).tables == {"few": 2, "many": 3} and len(read(text, table="few")) == 2


def test_stated_units_are_kept(read):
    column = {"name": "x", "unit": "s", "ucd": "time.duration", "description": "Length"}
    catalogue = read(json.dumps({"metadata": [column], "data": [[1.5]]}))
    found = (catalogue.units, catalogue.ucds, catalogue.descriptions)
    assert found == ({"x": "s"}, {"x": "time.duration"}, {"x": "Length"})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"error": "Try later"}', "holds no table.*Try later"),
        ('{"x": [1, 2], "y": [1]}', "differ in length"),
        ("[[1, 2], [3]]", "Row 2 of the JSON table has 1 values"),
        (SHAPES["records"][:-9], "cut off or damaged.*column"),
        ("[" * 100_000, "nested deeper"),
        ('[{"a":' + '{"a":' * 200 + "1" + "}" * 201 + "]", "nested deeper"),
    ],
    ids=range(6),
)
def test_the_cause_is_named(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
