from dataclasses import replace
from html import escape

import mixfad
from mixfad.export.report import render_report
from mixfad.figures import View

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
