"""Tables from web pages and from the source of papers."""

import numpy as np
import pandas as pd
import pytest

from mixfad import InputError

EXPECTED = pd.DataFrame(
    {
        "Name": ["ω Cen", "A & B", "NGC 104"],
        "T_90": [12.5, -0.64, np.nan],
        "T_90_error": [0.4, 0.02, np.nan],
        "Flux low": [1.5e-7, 2.25, 3.5],
        "Flux high": [4.5, np.nan, 1e3],
    }
)
PAGE = """<!DOCTYPE html><title>Bursts</title>
<table><tr><td>Home<tr><td>News<tr><td>Data<tr><td>Help<tr><td>About</table>
<table><caption>Our bursts</caption>
<tr><th rowspan=2>Name<th rowspan=2>T<sub>90</sub><sup>a</sup><th colspan=2>Flux
<tr><th>low<th>high
<tr><th>Name<th>(s)<th>(Jy)<th>(Jy)
<tr><td><a href="x">&omega;&nbsp;Cen</a><td>12.5 &plusmn; 0.4<td>1.5&times;10<sup>&minus;7</sup>
    <td><span style="display:none">0045</span>4.5
<tr><td colspan=4>Faint ones
<tr><th>A &amp; B<td>&minus;0.64&plusmn;0.02<td>2.25<sup>2</sup><td>&mdash;
<tr><td>NGC 104<td><td>3.5<sup><a>[1]</a></sup><td>10<sup>3</sup>
<tfoot><tr><td>Total<td>1<td>2<td>3</table>"""
ROWS = r"""$\omega$~Cen & $12.5 \pm 0.4$ & $1.5\times10^{-7}$ & \phn4.5 \\[2pt] % a & remark
\multicolumn{4}{c}{Faint ones} \\
A \& B & $-$0.64$\pm$0.02\tablenotemark{a} & 2.25$^{b}$
   & \nodata \\ \hline
\textbf{NGC 104} & -- & {3.5}$^\dagger$ & $10^{3}$"""
HEAD = r"""Name & $T_{\rm 90}$ & \multicolumn{2}{c}{Flux} \\ \cmidrule(lr){3-4}
 & & low & high \\ & (s) & (Jy) & (Jy) \\ (1) & (2) & (3) & (4) \\"""
PAPERS = {
    "tabular": r"\documentclass{aa}\begin{table}\caption{Our bursts}"
    rf"\begin{{tabular}}{{l@{{ }}rp{{2cm}}r}}\toprule {HEAD} \midrule {ROWS}\\ \bottomrule"
    r"\end{tabular}\end{table}",
    "deluxetable": r"\begin{deluxetable*}{lrrr}\tablecaption{Our bursts\label{t}}"
    rf"\tablehead{{{HEAD.replace('Name', chr(92) + 'colhead{Name}')}}}\startdata {ROWS} \enddata"
    r"\tablecomments{Made & up.}\end{deluxetable*}",
    "longtable": rf"\begin{{longtable}}{{lrrr}}\caption{{Our bursts}}\\ {HEAD} \endfirsthead"
    rf"\caption{{continued}}\\ {HEAD} \endhead \hline \endfoot {ROWS} \end{{longtable}}",
}


@pytest.mark.parametrize("text", [PAGE, *PAPERS.values()], ids=["HTML", *PAPERS])
def test_the_same_table(read, text):
    catalogue = read(text)
    pd.testing.assert_frame_equal(catalogue.frame, EXPECTED, check_exact=True)
    assert catalogue.table == "Our bursts" and "Faint ones" in catalogue.notes[0]
    assert list(catalogue.units.values()) == ["s", "s", "Jy", "Jy"]
    assert not catalogue.warnings


def test_bare_rows_of_latex(read):
    frame = read("a & $1.5^{+0.2}_{-0.1}$ \\\\\nb & $2.5^{+0.4}_{-0.3}$ \\\\\n").frame
    assert frame.to_numpy().tolist() == [["a", 1.5, 0.1, 0.2], ["b", 2.5, 0.3, 0.4]]


def test_a_value_that_spans_rows_is_in_each(read):
    frame = read("<table><tr><td>a<td>b<tr><td rowspan=2>1.5<td>2<tr><td>3</table>").frame
    assert frame.to_dict("list") == {"a": [1.5, 1.5], "b": [2, 3]}


@pytest.mark.parametrize("kind", ["html", "latex"])
def test_each_table_of_a_document_can_be_chosen(read, kind):
    tables = (pd.DataFrame({"x": np.arange(n) + 0.5, "y": 1}) for n in (3, 5))
    text = "".join(getattr(table, f"to_{kind}")(index=False) for table in tables)
    assert read(text).tables == {"table1": 3, "table2": 5}
    assert read(text, table="1").frame["x"].tolist() == [0.5, 1.5, 2.5]


def test_a_page_that_is_cut_off_says_so(read):
    assert "cut off" in read(PAGE[: PAGE.index("<tr><td>NGC")]).warnings[-1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PAPERS["tabular"][:-40], "may be cut off"),
        (PAPERS["tabular"].replace("{3.5}", "{3.5"), "never closed"),
        (PAPERS["tabular"].replace("& --", "& 1 & 2"), "has 5 cells, but its heading has 4"),
        (PAPERS["tabular"].replace("3.5", "{" * 200 + "}" * 200), "nested deeper"),
        ("<html>" + "<table><tr><td>" * 200, "nested deeper"),
        ("<table><tr>" + "<td colspan=9999>1" * 9, "columns, and the limit"),
    ],
    ids=range(6),
)
def test_the_cause_is_named(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
