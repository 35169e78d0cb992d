from dataclasses import replace
from html import escape

import numpy as np
import pytest

import mixfad
from mixfad.export.report import render_report
from mixfad.export.tables import TABLES
from mixfad.figures import FIGURES, View
from tests.planted import GRID_ONLY

MARKUP = '</title><img src=x alt="\'&amp;">'


def test_users_text_stays_text(planted):
    frame = planted[0].assign(name=MARKUP + planted[0]["name"], x6=1.0)
    frame = frame.rename(columns={"x1": f"{MARKUP}1", "x6": f"{MARKUP}6"})
    analysis = mixfad.analyse(frame, groups=3, factors=1, effort="quick", identifier="name")
    analysis.catalogue = replace(analysis.catalogue, name=f"{MARKUP}.csv")
    page = render_report(analysis, View(analysis, names={"1": MARKUP}))
    assert "<img src=x" not in page
    assert f"{escape(MARKUP)}.csv" in page.partition("</title>")[0]
    assert f"<td>{escape(MARKUP)}</td>" in page


@pytest.mark.parametrize("name", ["Vmag", "ra", "t90", "x1_err"])
def test_an_unfitted_column_never_stops_a_figure_or_table(planted, name):
    frame = planted[0].iloc[::5, 1:3].assign(dec=1.0, fluence=2.0)
    for cells in (np.nan, np.inf, -1e308, 0, "", True):
        settings = {"columns": "x1,x2", "sigma_cuts": {}, "groups": 1, "effort": "quick"}
        analysis = mixfad.analyse(frame.assign(**{name: cells}), **settings, **GRID_ONLY)
        view = View(analysis, level="kinds", colour_by=name)
        assert "could not be made" not in render_report(analysis, view)


def test_a_figure_or_table_that_fails_costs_itself_alone(small_analysis, monkeypatch, caplog):
    for specs, name in ((FIGURES, "pairs"), (TABLES, "means")):
        monkeypatch.setitem(specs, name, replace(specs[name], make=lambda view: [][0]))
    page = render_report(small_analysis)
    for spec in FIGURES["pairs"], TABLES["means"]:
        assert f"“{spec.title}” could not be made (IndexError" in page
    assert 'data-figure="funnel"' in page and 'data-table="groups"' in page
    assert "could not be made" in caplog.text
    caplog.clear()
