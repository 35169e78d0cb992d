import re
import shutil
import subprocess
from zipfile import ZipFile

import pandas as pd
import pytest
from astropy.table import Table
from PIL import Image

from mixfad.cli import main


@pytest.fixture
def export(small_folder, tmp_path):
    def run(out, *options):
        return main(["export", str(small_folder), *options, "--out", str(tmp_path / out)])

    return run


def test_a_figure_a_table_and_the_catalogue(export, tmp_path, small_analysis):
    assert export("a.png", "--figure", "funnel", "--width", "page") == 0
    with Image.open(tmp_path / "a.png") as image:
        assert (image.width, round(image.info["dpi"][0])) == (2130, 300)
    assert export("a.csv", "--table", "groups", "--level", "2") == 0
    sizes = small_analysis.solution().level(2).sizes.tolist()
    assert pd.read_csv(tmp_path / "a.csv")["Rows"].tolist() == sizes
    assert export("a.mrt", "--catalogue") == export("a.parquet", "--catalogue") == 0
    mrt = Table.read(tmp_path / "a.mrt", format="ascii.mrt")
    frame = pd.read_parquet(tmp_path / "a.parquet")
    assert len(frame) == 450
    for name in ("name", "kind", "p_kind"):
        assert mrt[name].tolist() == frame[name].tolist()


def test_the_axes_of_a_figure_are_chosen(export, tmp_path):
    options = ["--figure", "scatter_2d", "--across", "x5", "--up", "x6", "--colour-by", "x2"]
    drawn = []
    for scales in ([], ["--log", "x5"]):
        assert export("a.svg", *options, *scales) == 0
        drawn.append(re.findall("<!-- (.*) -->", (tmp_path / "a.svg").read_text()))
    assert {"x5", "x6", "x2"} <= set(drawn[0])
    assert [any("10^{0}" in text for text in texts) for texts in drawn] == [False, True]


@pytest.mark.parametrize(
    ("out", "options", "message"),
    [
        ("a.jpg", "--figure pairs", ".pdf, .svg, .eps, .png"),
        ("a.pdf", "--figure pie", "bic_surface, bic_heatmap"),
        ("a.pdf", "--figure wins", "no bootstrap"),
        ("a.pdf", "--figure pairs --level two", "--level must be"),
        ("a.pdf", "--figure scatter_2d --flip height", "height"),
        ("a.pdf", "--figure scatter_2d --limits x1=5", "such as -5:5"),
        ("a.tex", "--table chairs", "no table 'chairs'"),
    ],
)
def test_a_refusal_names_its_cause_and_keeps_the_old_file(
    export, tmp_path, capsys, out, options, message
):
    (tmp_path / out).write_text("mine")
    assert export(out, *options.split()) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / out).read_text() == "mine"


def test_the_zip_has_all_that_its_latex_includes(export, tmp_path, small_folder):
    assert export("paper.zip", "--paper", "--width", "column") == 0
    with ZipFile(tmp_path / "paper.zip") as archive:
        archive.extractall(tmp_path)
    assert (tmp_path / "recipe.json").read_bytes() == (small_folder / "recipe.json").read_bytes()
    latex = (tmp_path / "paper.tex").read_text("ascii")
    figures = re.findall(r"includegraphics\[.*?\]\{(.*?)\}", latex)
    assert {"figures/scatter_3d.pdf", "figures/pairs.pdf", "figures/loadings.pdf"} <= set(figures)
    assert all((tmp_path / name).read_bytes().startswith(b"%PDF") for name in figures)
    boxes = (re.search(rb"MediaBox \[ 0 0 (\d+)", (tmp_path / x).read_bytes()) for x in figures)
    assert {box[1] for box in boxes} == {b"241"} and "figure*" not in latex
    included = re.findall(r"\\input\{(.*?)\}", latex)
    assert {"methods", "tables/kinds"} <= set(included)
    assert all((tmp_path / f"{name}.tex").is_file() for name in included)
    for key in re.search(r"\\nocite\{(.*?)\}", latex)[1].split(","):
        assert f"{{{key}," in (tmp_path / "references.bib").read_text()
    if shutil.which("pdflatex"):
        subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, check=True)
