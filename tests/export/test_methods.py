import ast
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mixfad
from mixfad.export.methods import methods_paragraph
from mixfad.export.references import citations, entries
from mixfad.figures import View
from tests.planted import GRID_ONLY


def test_the_paragraph_tells_the_cuts_the_start_and_the_merging(paper_analysis):
    text = methods_paragraph(View(paper_analysis))
    for fact in (
        "1,150 of the 2,702 rows",
        "above 2σ in t50 and t90",
        "log₁₀ of every column",
        "started from that paper's published",
        "κ = 1",
    ):
        assert fact in text


def test_it_says_when_the_model_shown_is_not_the_best(small_analysis):
    best, other = (methods_paragraph(View(small_analysis, model)) for model in (None, "2-0"))
    assert "K = 1–4 groups with q = 0–1 factors and with unrestricted covariances" in best
    gap = small_analysis.solution("2-0").cell.bic - small_analysis.winner.bic
    assert "instead" not in best and f"instead, which has a BIC {gap:,.1f} higher" in other


@pytest.mark.parametrize(
    ("option", "fact"),
    [
        ({"missing": "model"}, "in 1 row, were marginalised"),
        ({"errors": "model"}, "x2, x3, x4, x5 and x6 to have no error"),
        ({"family": "t"}, "Student-t"),
        ({"per_group_factors": True}, "each group's own q"),
        ({"bootstrap": 2}, "2 bootstrap resamples"),
        ({"ranges": {"x2": (-9, None)}}, "-9 ≤ x2"),
    ],
)
def test_each_option_is_stated(planted, small_analysis, option, fact):
    frame = planted[0].assign(x1_err=0.1)
    frame.loc[0, "x3"] = None
    analysis = mixfad.analyse(
        frame, groups="3", factors="0,1", effort="quick", **GRID_ONLY, **option
    )
    assert fact in methods_paragraph(View(analysis))
    assert fact not in methods_paragraph(View(small_analysis))


@pytest.mark.parametrize(("extra", "how"), [({}, "independent"), ({"a_b_corr": 0.5}, "correlated")])
def test_errors_are_called_correlated_only_where_they_are(extra, how):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 2)), columns=["a", "b"])
    frame = frame.assign(a_error=0.1, b_error=0.2, **extra)
    analysis = mixfad.analyse(frame, groups=1, errors="model", effort="quick", **GRID_ONLY)
    assert (analysis.prepared.correlations is not None) == bool(extra)
    assert f"errors, taken as {how}" in methods_paragraph(View(analysis))


def test_every_citation_that_a_sentence_could_make_has_its_entry():
    sources = (path.read_text("utf-8") for path in Path(mixfad.__file__).parent.rglob("*.py"))
    nodes = [node for source in sources for node in ast.walk(ast.parse(source))]
    docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    texts = [x.value for x in nodes if isinstance(x, ast.Constant) and id(x) not in docstrings]
    cited = {key for text in texts if isinstance(text, str) for key in citations(text)}
    assert {"dai2024", "lee2012", "mendell1974"} <= cited <= set(entries())
