"""A program that uses what commit f34d59d added to Python and to the commands.

Later releases may only add to it. Its data are so plain that any sound rule finds two kinds.
"""

import json
import shlex
import zipfile

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest
import sklearn
from astropy.table import Table
from sklearn.model_selection import GridSearchCV

import mixfad
from mixfad.cli import main
from tests.archives.servers import dachs
from tests.released.opening_2 import KEPT_2, expected_2

INPUTS = KEPT_2 / "inputs"
STRAYS = INPUTS / "strays.csv"
SMALL = "--groups 2 --factors 0 --effort quick --sharing none --background none --jobs 1"
KINDS = "count range groups sizes names factors strays stray_groups splits rivals"


def run(*arguments, flags=""):
    assert main([*map(str, arguments), *shlex.split(flags)]) == 0


def assert_has(document, keys):
    assert set(keys.split()) <= set(document)


@pytest.fixture(scope="module")
def analysis():
    frame = pd.read_csv(STRAYS).assign(ra=np.linspace(0, 359, 204), dec=np.resize([-9, 8.5], 204))
    options = {"columns": "u,v,w", "groups": "2-3", "sharing": "auto", "background": "uniform"}
    return mixfad.analyse(frame, known="class", effort="quick", bootstrap=3, jobs=1, **options)


@pytest.fixture(scope="module")
def folder(analysis, tmp_path_factory):
    analysis.save(folder := tmp_path_factory.mktemp("program") / "result")
    return folder


def test_the_answer_and_the_kinds(analysis):
    answer, kinds = analysis.answer, analysis.kinds
    assert answer.count == "2 kinds" and answer.count in str(answer)
    assert answer.sureness in ("clear", "likely", "uncertain") and isinstance(answer.span, str)
    assert all(isinstance(text, str) for text in (*answer.reasons, answer.apart, *answer.remarks))

    assert kinds.range[0] <= kinds.count == len(kinds.groups) == 2 <= kinds.range[1]
    assert np.bincount(kinds.labels).tolist() == [kinds.strays, *kinds.sizes] and kinds.strays
    assert kinds.probabilities.shape == (204, 2) and (kinds.probabilities.sum(1) < 1 + 1e-9).all()
    assert kinds.means.shape == kinds.deviations.shape == (2, 3) and 0.8 < sum(kinds.weights) <= 1
    assert all(isinstance(count, int) for count in dict(kinds.rivals).values())
    assert kinds.factors(0, rotation="none") is None or kinds.factors(0).loadings.shape[0] == 3
    assert analysis.solution().kinds.count == 2
    assert (kinds.known.column, kinds.known.table.to_numpy().sum()) == ("class", 190)
    assert kinds.known.adjusted_rand > 0.9

    assert any(split.verdict == "separate" for split in kinds.splits)
    for split in kinds.splits:
        assert not set(split.left) & set(split.right) and isinstance(split.reason, str)
        assert split.verdict in ("separate", "overlapping", "unsupported")
        assert all(
            isinstance(x, float) for x in (split.confusion, split.valley, split.significance)
        )
        assert split.open in (True, False)

    assert sum(analysis.stability.kind_counts.values()) == pytest.approx(1)
    assert [0 <= kind.jaccard <= 1 for kind in analysis.stability.kinds] == [True, True]
    comparison = mixfad.compare(analysis, analysis, level_a="kinds", level_b="kinds")
    assert comparison.adjusted_rand == pytest.approx(1)


def test_variants_and_new_rows(analysis):
    assert "background" in analysis.winner.key and not analysis.winner.degenerate
    assert analysis.winner.key in [cell.key for cell in analysis.variants]
    other = analysis.solution("2-0")
    assert other.cell.key == "2-0" and analysis.findings(other).summary
    new = analysis.predict(pd.read_csv(STRAYS).rename(columns={"u": "east"}), map={"u": "east"})
    assert new.kinds.labels.tolist() == analysis.kinds.labels.tolist()


def test_figures_and_plots(analysis):
    for name in ("histograms", "sky_map", "splits"):
        assert analysis.figure(name, level="kinds").data
    plane = {"plane": ["u", "v"], "level": "kinds"}
    changes = {}, {"plane": ["w", "v"]}, {"colour_by": "w"}, {"log": ["u"]}, {"flip": {"u": True}}
    assert len({analysis.figure("scatter_2d", **plane | x).to_json() for x in changes}) == 5
    page = analysis.plot("scatter_3d", width="page", axes=["w", "u", "v"], rotation="none")
    assert page.get_figwidth() == pytest.approx(180 / 25.4, rel=0.01)
    ax = matplotlib.figure.Figure().subplots()
    assert analysis.plot("scatter_2d", ax, model="2-0", level=2) is ax.figure and ax.has_data()


def test_the_added_keys_and_columns_of_a_result(analysis, folder):
    result = json.loads((folder / "result.json").read_bytes())
    assert result["format_version"] >= 2 and result["answer"] == str(analysis.answer)
    assert_has(result["kinds"], KINDS)
    split = "left right verdict reason confusion valley significance open"
    assert_has(result["kinds"]["splits"][0], split)
    assert_has(result["known"], "column adjusted_rand table")
    assert_has(result["variants"][0], "key sharing background sketched")
    assert_has(result["model"], "key background_weight box")
    assert_has(result["preparing"], "units symbols funnel reasons")
    assert_has(result["stability"], "kinds kind_counts")
    with np.load(folder / "fitted.npz") as arrays:
        assert arrays["values"].shape == (204, 3) and len(arrays["fates"]) == 204
    labels = pd.read_csv(folder / "labels.csv")
    assert labels["kind"].tolist() == analysis.kinds.labels.tolist()
    assert labels["p_kind"].between(1 / 3, 1).all()


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        (
            "shaped",
            """--rename sigma=dispersion --colours umag,gmag,rmag --derive 'energy=dispersion**2'
            --where 'survey == "deep"' --role ruwe=measurement --known survey
            --subset first=1-110 --leave-out artefacts=7,20""",
        ),
        (
            "limits",
            """--columns flux,size,width --log10 flux --limits model --limit-column size=l_size
            --non-detections 3 --sigma-cut width=3 --weights weight""",
        ),
        ("selection", "--selection model --range u=-0.5: --weights copies --subset none"),
        ("correlated", "--errors model --error-correlation u,v=u_v_corr --groups auto"),
    ],
)
def test_the_added_flags_of_fit_and_their_keywords(name, flags, tmp_path):
    source, kept = INPUTS / f"{name}.csv", expected_2(name)
    run("fit", source, "--out", tmp_path, flags=f"{SMALL} {flags}")
    fitted, stored = (mixfad.Analysis.load(x) for x in (tmp_path, KEPT_2 / "results" / name))
    keywords = """rename derived where subsets roles limits limit_columns non_detections selection
        error_correlations weights columns ranges sigma_cuts errors"""
    options = {key: getattr(stored.recipe, key) for key in keywords.split()}
    if name == "correlated":
        options["error_correlations"] = {"u,v": "u_v_corr"}
    called = mixfad.analyse(source, groups=1, factors=0, effort="quick", **options)
    for analysis in (fitted, called):
        rows = analysis.solution().to_frame()["group"].notna().to_numpy().nonzero()[0]
        assert rows.tolist() == kept["rows"] and list(analysis.recipe.columns) == kept["columns"]
        for key in ("limits", "non_detections", "selection", "error_correlations", "weights"):
            assert getattr(analysis.recipe, key) == options[key]


def test_colours_and_roles():
    source = INPUTS / "shaped.csv"
    found = mixfad.analyse(source, colours="auto", groups=1, factors=0, effort="quick")
    assert {"u-g", "g-r"} <= set(found.recipe.columns)
    roles = mixfad.read_catalogue(INPUTS / "correlated.csv", name="Stars").roles
    assert (roles["u_error"].role, roles["u_error"].of) == ("error", "u")
    assert roles["u"].reason and list(roles["u"].errors) == ["u_error"]


def test_predict_with_a_map(analysis, folder, tmp_path):
    source, out = tmp_path / "new.csv", tmp_path / "out.csv"
    pd.read_csv(STRAYS).rename(columns={"u": "east"}).to_csv(source, index=False)
    run(
        "predict", folder, source, "--out", out, flags=f"--map u=east --model {analysis.winner.key}"
    )
    assert pd.read_csv(out)["kind"].tolist() == analysis.kinds.labels.tolist()


def test_export(analysis, folder, tmp_path):
    def export(name, flags):
        run("export", folder, "--out", tmp_path / name, flags=flags)
        return tmp_path / name

    axes = "--across u --up w --colour-by v --log u --flip w --no-flip u --width column"
    assert export("a.pdf", f"--figure scatter_2d {axes}").read_bytes().startswith(b"%PDF")
    assert b"<svg" in export("a.svg", "--figure scatter_3d --x w --y u --z v").read_bytes()
    assert "tabular" in export("a.tex", "--table kinds").read_text()
    assert len(pd.read_csv(export("a.csv", "--table groups --model 3-0 --level 3"))) == 3
    for suffix, kind in {"fits": "fits", "xml": "votable", "vot": "votable"}.items():
        table = Table.read(export(f"b.{suffix}", "--catalogue"), format=kind)
        assert table["kind"].tolist() == analysis.kinds.labels.tolist()
    names = zipfile.ZipFile(export("a.zip", "--paper")).namelist()
    assert_has(names, "paper.tex methods.tex methods.txt references.bib recipe.json")
    assert_has(names, "figures/scatter_2d.pdf tables/kinds.csv")


def test_the_survey_arguments_of_the_estimator():
    X = pd.read_csv(INPUTS / "correlated.csv")[list("uvw")]

    def estimator(**options):
        return mixfad.MixFAD(2, 0, effort="quick", n_jobs=1, random_state=0, **options)

    plain = estimator().fit(X)
    assert estimator().fit_predict(X).tolist() == plain.predict(X).tolist()
    twice = estimator().fit(X, sample_weight=np.full(100, 2))
    assert twice.loglik_ == pytest.approx(2 * plain.loglik_, rel=1e-4)
    assert twice.score(X, sample_weight=np.full(100, 2)) == pytest.approx(twice.score(X))
    assert twice.bic(X, sample_weight=np.full(100, 2)) > twice.bic(X)

    correlations = np.tile([[1, 0.8, 0], [0.8, 1, 0], [0, 0, 1]], (100, 1, 1))
    noise = {"errors": (0 * X + 0.3).add_suffix("_error"), "correlations": correlations}
    for given in (noise, {"limits": -(X.to_numpy() < -1).astype(int)}):
        model = estimator().fit(X, **given)
        assert model.score_samples(X, **given).sum() == pytest.approx(model.loglik_)
        assert model.score(X, **given) != pytest.approx(model.score(X))
        assert (model.predict(X, **given) == model.predict_proba(X, **given).argmax(1)).all()

    seen = X[X["u"] > 0]
    whole = estimator(selection=[(0, None), (None, None), (None, None)]).fit(seen)
    assert whole.means_[:, 0].min() < estimator().fit(seen).means_[:, 0].min()
    with sklearn.config_context(enable_metadata_routing=True):
        search = GridSearchCV(estimator(), {"n_components": [1, 2]}, cv=2)
        assert search.fit(X, errors=0 * X + 0.1).best_params_ == {"n_components": 2}


def test_archives(tmp_path, capsys):
    assert "query_catalogue" in mixfad.__all__
    with dachs() as service:
        table = mixfad.query_catalogue(service, table="sky.bursts", columns=["name", "B-V"])
        assert list(table.frame) == ["name", "B-V"] and table.origin
        top = mixfad.query_catalogue(service, adql="SELECT TOP 70 * FROM sky.bursts", timeout=60)
        assert len(top.frame) == 60
        out = tmp_path / "bursts.vot"
        run("query", service, "--out", out, flags="--table sky.bursts --columns name,B-V")
        assert len(mixfad.read_catalogue(out).frame) == 60
        adql = "--adql 'SELECT TOP 70 * FROM sky.bursts' --timeout 60"
        run("query", service, "--out", out, flags=adql)
        run("query", service, flags="--find made-up")
        assert "sky." in capsys.readouterr().out
    run("fit", out, "--out", tmp_path / "result", flags=f"{SMALL} --columns duration,B-V")
    recipe = json.loads((tmp_path / "result" / "recipe.json").read_bytes())
    assert service in json.dumps(recipe["input"]["archive"])
