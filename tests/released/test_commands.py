"""The first release's commands, flags and result files. Later releases may only add to them."""

import hashlib
import json
import shlex

import numpy as np
import pandas as pd
import pytest

import mixfad
from mixfad.cli import main
from tests.released.opening import KEPT

PLAIN = KEPT / "inputs" / "plain.csv"
READING = "--delimiter ';' --header-row 2 --decimal , --encoding cp1251"
PREPARING = """--derive 'z=y/2' --columns u,v,w,x,z --log10 u --identifier имя --error-column x=dx
    --missing-values=0,-999 --sigma-cut u=1 --range y=:500"""
FITTING = """--groups 3-4 --factors 1,full --effort quick --starts 4 --seed 5 --floor 1e-4 --kappa 1
    --missing drop --errors model --family gaussian --bootstrap 3 --jobs 1"""
CELL = "groups factors loglik bic n_parameters converged degenerate note hits iterations"


def run(*arguments, flags=""):
    return main([*map(str, arguments), *shlex.split(flags)])


def read(folder, name="result.json"):
    return json.loads((folder / name).read_bytes())


def assert_has(document, keys):
    assert set(keys.split()) <= set(document)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """Row 1 has a code, row 2 is out of range, row 3 is faint and row 5 lacks an error."""
    frame = pd.read_csv(KEPT / "inputs" / "errors.csv", dtype={"name": str})
    frame.loc[0, "w"], frame.loc[1, "y"], frame.loc[2, "u_err"] = -999, 1000, 1e5
    text = frame.rename(columns={"name": "имя"}).to_csv(sep=";", decimal=",", index=False)
    path = tmp_path_factory.mktemp("source") / "stars.txt"
    path.write_bytes(f"Звёзды\n{text}".encode("cp1251"))
    return path


@pytest.fixture(scope="module")
def folder(source):
    out = source.with_name("result")
    assert run("fit", source, "--out", out, flags=f"{READING} {PREPARING} {FITTING}") == 0
    return out


def test_the_files_of_a_result(folder, source):
    assert "plotly" in (folder / "report.html").read_text(encoding="utf-8").lower()
    assert any((folder / "catalogue").iterdir())
    with np.load(folder / "models.npz") as arrays:
        assert arrays["3-1/means"].shape == arrays["3-full/means"].shape == (3, 5)
    text = (folder / "recipe.json").read_text()
    assert hashlib.sha256(source.read_bytes()).hexdigest() in text
    assert read(folder, "recipe.json")["mixfad_version"] == mixfad.__version__
    recipe = mixfad.Analysis.load(folder).recipe
    assert (recipe.starts, recipe.seed, recipe.floor, recipe.errors) == (4, 5, 1e-4, "model")
    assert (recipe.effort, recipe.error_columns["x"]) == ("quick", "dx")


def test_labels_csv(folder):
    labels, model = pd.read_csv(folder / "labels.csv", dtype=str), read(folder)["model"]
    assert labels["row"].tolist() == [str(row) for row in range(1, 131)]
    assert labels["имя"][0] == "041200"
    left_out = labels[labels["group"].isna()]
    assert left_out["row"].tolist() == ["1", "2", "3", "5"]
    assert left_out["excluded"].notna().all()
    fitted = labels.dropna(subset="group")
    p = fitted[[f"p_{k + 1}" for k in range(model["groups"])]].to_numpy(float)
    assert (p.argmax(axis=1) + 1).tolist() == fitted["group"].astype(int).tolist()
    assert fitted["level_2"].nunique() == 2 and fitted["level_2"].str.contains(r"\+").any()
    far = fitted["row"][fitted["far"] == "1"].astype(int)
    assert set(fitted["far"]) <= {"0", "1"} and set(far) == set(read(folder)["outliers"])


def test_result_json(folder):
    result = read(folder)
    assert result["format_version"] >= 1 and result["headline"] and result["findings"]["summary"]
    assert (result["n_rows"], result["columns"]) == (126, list("uvwxz"))
    assert result["log10"] == [True, False, False, False, False]
    rows = np.delete(np.arange(130, dtype="<i8"), [0, 1, 2, 4])
    assert result["rows_sha256"] == hashlib.sha256(rows.tobytes()).hexdigest()
    assert any("z" in warning for warning in result["warnings"])
    assert all(doubt["kind"] and doubt["text"] for doubt in result["findings"]["doubts"])

    for cell in result["grid"]:
        assert_has(cell, CELL)
        penalty = cell["n_parameters"] * np.log(126)
        assert cell["bic"] == pytest.approx(penalty - 2 * cell["loglik"])
    cells = {(cell["groups"], cell["factors"]) for cell in result["grid"]}
    assert cells >= {(3, 1), (4, 1), (3, "full"), (4, "full")}
    model, merge = result["model"], result["merge"]
    assert_has(model, f"{CELL} weights means covariances loadings uniquenesses heywood dof names")
    assert sum(model["sizes"]) == 126

    assert merge["kappa"] == 1 and merge["stop"] and merge["joins"]
    for level in merge["stages"] + merge["levels"]:
        assert_has(level, "groups overlap standard_error generalised_overlap")
    assert merge["levels"][0]["groups"] == [[k + 1] for k in range(model["groups"])]
    assert_has(
        result["factors"][0], "members loadings uniquenesses correlations variance_explained"
    )
    stability = result["stability"]
    assert_has(stability["groups"][0], "members jaccard weight means")
    assert len(stability["support"]) == len(merge["joins"])
    assert sum(stability["wins"].values()) == pytest.approx(1)


def test_a_recipe_is_used_again_and_flags_override_it(folder, source, tmp_path, capsys):
    flags = "--groups 2 --factors 1 --bootstrap 0 --errors ignore --family t --per-group-factors"
    flags += " --missing model --kappa auto --sigma-cut none --log10 none"
    assert (
        run("fit", source, "--recipe", folder / "recipe.json", "--out", tmp_path, flags=flags) == 0
    )
    result = read(tmp_path)
    assert (result["n_rows"], result["columns"]) == (129, list("uvwxz"))
    assert len(result["model"]["dof"]) == 2
    assert mixfad.Analysis.load(tmp_path).recipe.per_group_factors
    assert not any(result["log10"]) and result["stability"] is None
    assert str(tmp_path) in capsys.readouterr().out


def test_the_preset_flag(tmp_path):
    assert run("fit", "batse", "--preset", "paper", "--out", tmp_path) == 0
    model = read(tmp_path)["model"]
    assert (model["groups"], model["factors"], sum(model["sizes"])) == (5, 5, 1150)
    assert any(name.startswith("short") for name in model["names"])


def test_predict(folder, source, tmp_path):
    out = tmp_path / "classified.csv"
    assert run("predict", folder, source, "--out", out, flags=READING) == 0
    new, old = (pd.read_csv(path)[["row", "group", "far"]] for path in (out, folder / "labels.csv"))
    pd.testing.assert_frame_equal(new, old)
    assert run("predict", folder, source, "--out", out, flags=f"{READING} --model 4-full") == 0
    assert pd.read_csv(out)["p_4"].max() > 0.5


def test_inspect(source, tmp_path, capsys):
    assert run("inspect", source, flags=f"{READING} {PREPARING}") == 0
    assert "127" in capsys.readouterr().out
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        for name, n in {"long": 30, "short": 20}.items():
            pd.read_csv(PLAIN).head(n).to_excel(book, sheet_name=name, index=False)
    assert run("inspect", path, "--table", "short", "--json") == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["n_rows"], facts["tables"], facts["warnings"]) == (20, ["long", "short"], [])
    assert_has(facts["columns"][1], "name kind n_missing min max unit error_column")


@pytest.mark.parametrize(
    ("name", "options", "n_rows"),
    [("batse-complete", {}, 1598), ("batse-partial", {"missing": "model"}, 1971), ("uv", {}, 1000)],
)
def test_a_bundled_name(name, options, n_rows):
    analysis = mixfad.analyse(name, groups="1", factors="0", effort="thorough", **options)
    assert len(analysis.solution().responsibilities) == n_rows


def test_bad_input_exits_with_2_and_names_the_cause(tmp_path, capsys):
    assert run("fit", PLAIN, "--columns", "u,absent", "--out", tmp_path) == 2
    assert "absent" in capsys.readouterr().err
