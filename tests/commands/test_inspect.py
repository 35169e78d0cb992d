import json

import pytest

from mixfad.cli import main


@pytest.fixture
def source(tmp_path):
    rows = [f"b{j};{j},5;0,25" for j in range(1, 9)]
    (tmp_path / "bursts").write_text("\n".join(["name;t90 [s];t90_err", *rows, "b9;>360;1,0"]))
    return str(tmp_path / "bursts")


def test_json_describes_every_column(source, capsys):
    assert main(["inspect", source, "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["n_rows"], facts["tables"]) == (9, [])
    assert [column["kind"] for column in facts["columns"]] == ["text", "number", "number"]
    assert facts["columns"][1] == {
        **{"name": "t90 [s]", "kind": "number", "n_missing": 1, "min": 1.5, "max": 8.5},
        **{"unit": "s", "error_column": "t90_err"},
    }
    assert ">360" in facts["warnings"][0]


def test_flags_change_the_rows_that_a_fit_would_use(source, capsys):
    assert main(["inspect", source, "--range", "t90=2:", "--sigma-cut", "t90=11"]) == 0
    out, err = capsys.readouterr()
    assert "delimiter: semicolon" in out and "decimal comma" in out
    assert "6 of 9" in out and ">360" in err


def test_a_table_that_cannot_be_fitted_is_still_described(source, capsys):
    assert main(["inspect", source, "--range", "t90=99:"]) == 0
    out, err = capsys.readouterr()
    assert "t90_err" in out and "cannot be fitted" in err


def test_a_file_that_cannot_be_read_exits_2(tmp_path, capsys):
    (tmp_path / "empty.csv").touch()
    assert main(["inspect", str(tmp_path / "empty.csv")]) == 2
    assert "The file is empty" in capsys.readouterr().err


def test_each_role_is_given_with_its_reason_after_the_shaping_flags(source, capsys):
    flags = ["--rename", "t90=T", "--derive", "root=sqrt(T)", "--where", 'name != "b1"']
    assert main(["inspect", source, *flags, "--role", "T=time"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"T time you chose it", "t90_err error the error of T", "Columns: root"} <= set(lines)
    assert "Meeting the condition: 8 left" in lines
    assert main(["inspect", source, *flags, "--json"]) == 0
    roles = json.loads(capsys.readouterr().out)["roles"]
    assert (roles["name"]["role"], roles["root"]["role"]) == ("identifier", "measurement")
    assert (roles["T"]["errors"], roles["root_error"]["of"]) == (["t90_err"], "root")
