import io
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from mixfad import InputError
from mixfad.export.printing import drawing
from mixfad.export.printing.lettering import plain
from mixfad.figures import FIGURES, View, scatter
from mixfad.figures.style import escape


def saved(view, name, kind, width=None):
    drawing.save_figure(view, name, file := io.BytesIO(), kind, width)
    return file.getvalue()


def test_every_row_is_drawn_at_its_place_and_each_group_has_its_shape(small_analysis, monkeypatch):
    monkeypatch.setattr(scatter, "_LIMIT", 50)
    view, ax = View(small_analysis), Figure().add_subplot()
    assert "A sample of" in FIGURES["scatter_2d"].build(view)["layout"]["title"]["text"]
    assert small_analysis.plot("scatter_2d", ax, level=None) is ax.figure
    drawn = np.concatenate([points.get_offsets() for points in ax.collections])
    expected = np.transpose([view.quantities[key].values for key in view.plane_shown])
    np.testing.assert_allclose(np.sort(drawn, axis=0), np.sort(expected, axis=0), atol=1e-3)
    assert len({points.get_paths()[0].vertices.tobytes() for points in ax.collections}) == 3
    shapes = {key.get_marker() for key in ax.get_legend().legend_handles}
    assert len(shapes) == 3
    assert ax.get_legend().get_title().get_text() == "Group"
    assert [text.get_text() for text in ax.get_legend().texts] == ["1", "2", "3"]


def test_fonts_are_embedded_and_only_crowded_points_become_an_image(small_analysis, monkeypatch):
    view = View(small_analysis)
    pdf = saved(view, "scatter_2d", "pdf")
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf and b"/Subtype /Image" not in pdf
    assert float(re.search(rb"MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) / 72 * 25.4 == pytest.approx(
        85, abs=0.2
    )
    monkeypatch.setattr(drawing, "MOST_VECTOR_POINTS", 100)
    pdf = saved(view, "scatter_2d", "pdf")
    assert b"/FontFile2" in pdf and b"/Subtype /Image" in pdf


def test_postscript_loses_no_transparency(small_analysis, caplog):
    assert saved(View(small_analysis), "scatter_2d", "eps").startswith(b"%!PS")
    assert "transparen" not in caplog.text


def test_users_text_stays_text(odd_names):
    name = r"$\nope{x}$ \$ <b>"
    view = replace(View(odd_names), names={"1": name})
    drawing.draw(drawing.describe(view, "profiles"), figure := Figure(), 7)
    figure.draw_without_rendering()  # As mathematics, \nope would raise.
    shown = {text._preprocess_math(text.get_text()) for text in figure.findobj(Text)}
    assert {(f"1 {name}", False), ("<b>x</b>", False), ("%{y}", False)} <= shown
    assert plain(escape("中")) == "[U+4E2D]"


def test_several_panels_take_the_place_of_the_axes_given(small_analysis):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    small_analysis.plot("scores", right, level=3)
    assert left in figure.axes and right not in figure.axes and len(figure.axes) == 4
    assert min(ax.get_position().x0 for ax in figure.axes[1:]) > 0.5


def test_a_wrong_name_or_width_is_refused(small_analysis):
    with pytest.raises(InputError, match="no figure 'pie'"):
        small_analysis.plot("pie")
    with pytest.raises(InputError, match="column or page"):
        small_analysis.plot("pairs", width="poster")


def test_matplotlib_is_loaded_only_to_print():
    modules = "mixfad.cli, mixfad.api.pipeline, mixfad.commands.summary, mixfad.export.manuscript"
    program = f"import sys, {modules}; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
