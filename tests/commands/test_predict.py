import pandas as pd
import pytest

from mixfad.cli import main


@pytest.fixture
def source(planted, tmp_path):
    new = planted[0].iloc[[0, 449, 1, 2]].reset_index(drop=True)
    new.loc[2, "x1"] = 500.0
    new.loc[3, "x2"] = None
    new[new.columns[::-1]].to_csv(tmp_path / "new.csv", index=False, sep=";")
    return tmp_path / "new.csv"


def predict(folder, source, out, *flags):
    return main(["predict", str(folder), str(source), "--out", str(out), *flags])


def test_every_new_row_gets_a_line(small_folder, source, tmp_path, capsys):
    assert predict(small_folder, source, tmp_path / "out.csv") == 0
    found, fitted = pd.read_csv(tmp_path / "out.csv"), pd.read_csv(small_folder / "labels.csv")
    assert list(found.columns) == list(fitted.columns)
    assert found["p_1"][:2].tolist() == pytest.approx(fitted["p_1"][[0, 449]].tolist())
    assert found["far"][:3].astype(bool).tolist() == [False, False, True]
    assert pd.isna(found["group"][3])
    assert "x2" in found["excluded"][3]
    out = capsys.readouterr().out
    assert "3 of 4 rows" in out
    assert "Far from every group: 1" in out


def test_another_model_can_be_chosen_and_earlier_output_replaced(small_folder, source, tmp_path):
    assert predict(small_folder, source, tmp_path / "out.csv") == 0
    assert predict(small_folder, source, tmp_path / "out.csv", "--model", "2-full") == 0
    assert list(pd.read_csv(tmp_path / "out.csv").filter(regex=r"^p_\d")) == ["p_1", "p_2"]


def test_the_flags_on_reading_apply(small_folder, planted, tmp_path):
    with pd.ExcelWriter(tmp_path / "new.xlsx") as book:
        for name, n in {"long": 9, "short": 4}.items():
            planted[0].head(n).to_excel(book, sheet_name=name, index=False)
    assert predict(small_folder, tmp_path / "new.xlsx", tmp_path / "o.csv", "--table", "short") == 0
    assert len(pd.read_csv(tmp_path / "o.csv")) == 4


def test_a_missing_column_is_named(small_folder, planted, tmp_path, capsys):
    planted[0].drop(columns="x4").to_csv(tmp_path / "new.csv", index=False)
    assert predict(small_folder, tmp_path / "new.csv", tmp_path / "out.csv") == 2
    assert "x4" in capsys.readouterr().err
    assert not (tmp_path / "out.csv").exists()


def test_a_column_under_another_name_is_suggested_and_mapped(
    small_folder, planted, tmp_path, capsys
):
    new, out = tmp_path / "new.csv", tmp_path / "out.csv"
    planted[0].rename(columns={"x4": "width"}).to_csv(new, index=False)
    assert predict(small_folder, new, out) == 2
    assert "--map 'x4=width'" in capsys.readouterr().err
    assert predict(small_folder, new, out, "--map", "x4=width") == 0
    assert pd.read_csv(out)["group"].equals(pd.read_csv(small_folder / "labels.csv")["group"])


def test_no_input_or_result_is_overwritten(small_folder, source, tmp_path, capsys):
    for out in (source, small_folder / "labels.csv", tmp_path):
        assert predict(small_folder, source, out) == 2
        assert "--out" in capsys.readouterr().err


def test_a_folder_that_is_no_result_is_refused(source, tmp_path, capsys):
    assert predict(tmp_path, source, tmp_path / "out.csv") == 2
    assert "no result.json" in capsys.readouterr().err
