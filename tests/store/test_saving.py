import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mixfad import Analysis, InputError, analyse
from mixfad.model.recipe import Recipe
from mixfad.preparing.matrix import prepare
from mixfad.preparing.sources import open_source
from mixfad.store import saving
from mixfad.store.format_1 import prepare_again
from mixfad.store.recipe_file import parse_recipe, read_recipe

VERSION_1 = Path(__file__).parent / "version_1"
VERSION_2 = Path(__file__).parent / "version_2"


@pytest.fixture
def copy(small_folder, tmp_path):
    return Path(shutil.copytree(small_folder, tmp_path / "copy"))


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files}


def edit(path, change):
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))


def test_result_json_is_strict_and_its_model_gives_its_likelihood(small_folder, planted):
    result = json.loads((small_folder / "result.json").read_text(), parse_constant=pytest.fail)
    assert (result["format_version"], result["n_rows"], len(result["grid"])) == (3, 450, 12)
    line = {"groups", "factors", "loglik", "bic", "n_parameters", "converged", "degenerate"}
    assert line <= set(result["grid"][0])
    model, values = result["model"], planted[0][result["columns"]]
    parts = zip(model["weights"], model["means"], model["covariances"], strict=True)
    density = sum(w * stats.multivariate_normal(m, c).pdf(values) for w, m, c in parts)
    assert model["loglik"] == pytest.approx(np.log(density).sum())
    assert np.shape(model["loadings"]) == (3, 6, 1)
    assert result["merge"]["stages"][-1]["groups"] == [[1, 2], [3]]
    labels = pd.read_csv(small_folder / "labels.csv")
    assert np.bincount(labels["group"])[1:].tolist() == model["sizes"]


def test_a_reopened_result_saves_the_same_files(small_folder, tmp_path):
    Analysis.load(small_folder).save(tmp_path)
    for name in ("recipe.json", "result.json", "labels.csv"):
        assert (tmp_path / name).read_text() == (small_folder / name).read_text()


def test_a_reopened_result_shows_its_saved_numbers(copy):
    def change(result):
        result["merge"]["levels"][1]["generalised_overlap"] = 0.123
        result["factors"][-1]["loadings"][0][0] = 0.456

    edit(copy / "result.json", change)
    level = Analysis.load(copy).solution().level(2)
    assert level.level.generalised_overlap == 0.123
    assert level.factors(0).loadings[0, 0] == 0.456


def test_a_folder_of_format_1_still_opens():
    analysis = Analysis.load(VERSION_1)
    saved = pd.read_csv(VERSION_1 / "labels.csv").dropna(subset="group")
    solution = analysis.solution()
    assert analysis.winner.key == "3-1"
    assert (solution.level().labels + 1).tolist() == saved["group"].tolist()
    np.testing.assert_allclose(solution.responsibilities, saved[["p_1", "p_2", "p_3"]], atol=1e-4)
    assert solution.level(2).factors(0).rotation == "quartimax"
    assert analysis.stability.resamples == 4
    assert analysis.solution("2-full").level().sizes.sum() == len(saved)


def test_a_folder_of_format_2_still_opens():
    analysis, saved = Analysis.load(VERSION_2), pd.read_csv(VERSION_2 / "labels.csv")
    found = analysis.solution().to_frame()
    assert analysis.winner.spec.background and analysis.prepared.columns == ("x1", "x2", "sum")
    assert (analysis.kinds.count, analysis.stability.resamples) == (2, 2)
    assert analysis.kinds.strays == (saved["kind"] == 0).sum() > 0
    assert found["excluded"].tolist() == saved["excluded"].fillna("").tolist()
    for name in ("group", "kind", "p_kind", "p_1"):
        np.testing.assert_allclose(found[name].astype(float), saved[name], atol=1e-6)


@pytest.mark.parametrize("name", ["result.json", "recipe.json"])
def test_a_newer_format_is_refused_and_not_altered(copy, small_analysis, name):
    edit(copy / name, lambda document: document.update(format_version=4))
    before = contents(copy)
    with pytest.raises(InputError, match="newer MixFAD"):
        Analysis.load(copy)
    with pytest.raises(InputError, match="newer MixFAD"):
        small_analysis.save(copy)
    assert contents(copy) == before


@pytest.mark.parametrize("damage", ["remove", "cut", "empty"])
def test_each_damaged_file_gives_a_message(copy, damage):
    for name, data in contents(copy).items():
        if name.name in ("labels.csv", "report.html"):
            continue
        (copy / name).unlink()
        if damage != "remove":
            (copy / name).write_bytes(data[: len(data) // 2 if damage == "cut" else 0])
        with pytest.raises(InputError, match=r"damaged|not a complete|not valid JSON"):
            Analysis.load(copy)
        (copy / name).write_bytes(data)


def test_a_recipe_of_format_1_edited_to_other_rows_is_noticed(tmp_path):
    copy = Path(shutil.copytree(VERSION_1, tmp_path / "copy"))
    middle = Analysis.load(copy).prepared.table["x1"].median()
    edit(
        copy / "recipe.json",
        lambda recipe: recipe["settings"].update(ranges={"x1": [None, middle]}),
    )
    with pytest.raises(InputError, match="no longer gives the rows"):
        Analysis.load(copy)


def assert_same_preparing(found, expected):
    for name in (
        "values",
        "errors",
        "rows",
        "excluded",
        "columns",
        "transforms",
        "units",
        "symbols",
    ):
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name), name)
    assert found.funnel == expected.funnel
    pd.testing.assert_frame_equal(found.sigma_table, expected.sigma_table)
    pd.testing.assert_frame_equal(found.table, expected.table)


def test_a_result_opens_without_its_recipe_being_applied_again(tmp_path):
    options = {"derived": {"ratio": "t90 / flux_64"}, "columns": "t50,ratio", "errors": "model"}
    analysis = analyse("batse", groups=1, factors=0, ranges={"t90": (1, None)}, **options)
    analysis.save(tmp_path)
    other = {"ranges": {}, "derived": {"ratio": "t90"}, "sigma_cuts": {}, "missing_values": []}
    edit(tmp_path / "recipe.json", lambda recipe: recipe["settings"].update(other))
    assert_same_preparing(Analysis.load(tmp_path).prepared, analysis.prepared)


@pytest.mark.parametrize("name", ["batse", "batse-complete", "batse-partial"])
@pytest.mark.parametrize("mode", [{}, {"missing": "model", "errors": "model"}])
def test_the_frozen_rules_of_format_1_give_the_bundled_samples(name, mode):
    catalogue = open_source(name)
    expected = prepare(catalogue, Recipe.of(ranges={"t90": (0.1, 300)}, **mode))
    assert_same_preparing(prepare_again(catalogue, expected.recipe, []), expected)


def test_pickled_arrays_are_not_loaded(copy):
    np.savez(copy / "models.npz", **{"1-0/weights": np.array([{}])})
    with pytest.raises(InputError, match="damaged"):
        Analysis.load(copy)


@pytest.mark.parametrize("name", ["labels.csv", "recipe.json", "catalogue"])
def test_a_users_file_of_one_of_our_names_is_not_overwritten(small_analysis, tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match=f"{name} would be overwritten"):
        small_analysis.save(tmp_path)
    assert contents(tmp_path) == {Path(name): b"{}"}


def test_an_earlier_result_is_replaced_and_other_files_stay(paper_analysis, copy):
    for folder in (copy, copy / "catalogue"):
        (folder / "notes.txt").write_text("mine")
    paper_analysis.save(copy)
    assert Analysis.load(copy).winner.key == "5-5"
    assert [path.read_text() for path in copy.rglob("notes.txt")] == ["mine", "mine"]


def test_a_failed_save_leaves_the_earlier_result(paper_analysis, copy, monkeypatch):
    def interrupted(analysis):
        raise KeyboardInterrupt

    before = contents(copy)
    monkeypatch.setattr(saving, "render_report", interrupted)
    with pytest.raises(KeyboardInterrupt):
        paper_analysis.save(copy)
    assert contents(copy) == before


def test_the_recipe_repeats_the_result(small_analysis, small_folder, planted):
    assert read_recipe(small_folder) == (small_analysis.recipe, small_analysis.catalogue.sha256)
    again = analyse(planted[0], recipe=small_folder / "recipe.json", jobs=1)
    assert [x.summary() for x in again.cells] == [x.summary() for x in small_analysis.cells]
    assert again.solution().merge.to_json() == small_analysis.solution().merge.to_json()
    assert again.warnings == small_analysis.warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"\x89PNG", "not valid JSON"),
        ("[1]", 'no "settings"'),
        ('{"settings": {"colour": 1}}', "no setting called 'colour'"),
        ('{"settings": {"groups": [0]}}', "groups cannot be 0"),
    ],
)
def test_bad_recipes_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_recipe(text)
