import io
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from mixfad.export.latex import escape_latex, to_latex
from mixfad.export.spreadsheet import to_csv
from mixfad.export.tables import TABLES
from mixfad.export.tables.paper import matched_loadings
from mixfad.export.text import Cells, with_decimals
from mixfad.figures import NotApplicable, View


def tables_of(view):
    for spec in TABLES.values():
        try:
            yield spec.title, spec.build(view)
        except NotApplicable:
            continue


def test_csv_keeps_every_digit(paper_analysis):
    for title, frame in tables_of(View(paper_analysis)):
        numbers = frame.select_dtypes("number")
        read = pd.read_csv(io.StringIO(to_csv(frame)))
        np.testing.assert_array_equal(read[numbers.columns], numbers, err_msg=title)


def test_means_are_those_of_the_weighted_rows(paper_analysis):
    """They are at a maximum of the likelihood, which makes this an outside check."""
    table = TABLES["means"].build(View(paper_analysis))
    values = paper_analysis.prepared.values
    for k, weights in enumerate(paper_analysis.solution().responsibilities.T, 1):
        mean = np.average(values, 0, weights)
        deviation = np.sqrt(np.average((values - mean) ** 2, 0, weights))
        np.testing.assert_allclose(table[f"Mean ({k})"], mean, atol=2e-3)
        np.testing.assert_allclose(table[f"SD ({k})"], deviation, atol=2e-3)


def test_the_paper_is_set_beside_us_with_a_plain_verdict(paper_analysis, small_analysis):
    table = TABLES["published"].build(View(paper_analysis)).set_index("Quantity")
    assert table.loc["Bursts"].tolist() == ["1150", "1150", "Same"]
    for number, size in enumerate(paper_analysis.solution().level().sizes, 1):
        paper, ours, verdict = table.loc[f"Size of group {number}"]
        gap = size - int(paper)
        assert int(ours) == size
        assert verdict.endswith(f"{abs(gap)} {'higher' if gap > 0 else 'lower'}" if gap else "Same")
        assert verdict.startswith("Differs") == (abs(gap) > int(paper) / 10)
    compound = {group.title: group for group in matched_loadings(View(paper_analysis))}["2+3+4"]
    assert np.abs(compound.differences).max() <= 0.12
    with pytest.raises(NotApplicable, match="paper preset"):
        TABLES["published"].build(View(small_analysis))


def test_numbers_are_shown_to_their_decimals():
    frame = pd.DataFrame({"x": [-0.0001, -1.2345, 12345.678, np.nan], "y": [1.5e-9, 0, 1, 2]})
    x, y = zip(*Cells.of(with_decimals(frame, {"x": 2, "y": [11, 1, 1, 0]})).rows, strict=True)
    assert x == ("0.00", "−1.23", "12,345.68", "")
    assert y == ("1.50×10⁻⁹", "0.0", "1.0", "2")


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("a_b&c", r"a\_b\&c"),
        ("%{y}", r"\%$\{$y$\}$"),
        (r"\input", r"$\backslash$input"),
        ("<θ>", r"$<$$\theta$$>$"),
        ("T₉₀", r"T$_{\mathrm{90}}$"),
        ("é中", r"\'{e}{[}U+4E2D]"),
    ],
)
def test_latex_is_escaped(text, latex):
    assert escape_latex(text) == latex


def test_a_table_too_large_for_a_page_is_split_and_loses_no_cell():
    frame = pd.DataFrame(np.arange(1000, 4000).reshape(100, 30)).rename(columns="c{}".format)
    latex = to_latex(frame, "Large")
    assert "(continued)" in latex and all(str(number) in latex for number in range(1000, 4000))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="There is no pdflatex on PATH.")
def test_every_table_compiles_with_no_package(paper_analysis, odd_names, tmp_path):
    views = [View(paper_analysis), View(odd_names, names={"1": "#1 ~ $^ \\"})]
    tables = [to_latex(frame, title) for view in views for title, frame in tables_of(view)]
    body = "\\clearpage\n".join(tables)
    assert body.isascii()
    document = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "tables.tex").write_text(document)
    command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "tables.tex"]
    status = subprocess.run(command, cwd=tmp_path, capture_output=True).returncode
    log = (tmp_path / "tables.log").read_text(errors="replace")
    assert status == 0, log[-2000:]
    assert "Float too large" not in log
