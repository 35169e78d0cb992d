"""A name or index that a run does not have is refused, with the ones that it has."""

import pytest

import mixfad


@pytest.mark.parametrize(
    ("name", "view", "offered"),
    [
        ("scatter", {}, "scatter_2d"),
        (["pairs"], {}, "scatter_2d"),
        ("scatter_2d", {"colour": "group"}, "'colour_by'"),
        ("scatter_2d", {"colour_by": "nothing"}, "'uncertainty'"),
        ("scatter_2d", {"plane": ["nothing"]}, "'pc:1'"),
        ("scatter_3d", {"axes": [None, "nothing"]}, "'pc:1'"),
        ("scatter_3d", {"focus": [0]}, "1, 2"),
        ("funnel", {"rotation": "promax"}, "'varimax'"),
        ("funnel", {"model": "40-1"}, "3-"),
        ("funnel", {"level": 40}, "3, 2"),
    ],
)
def test_a_figure_lists_the_choices(small_analysis, name, view, offered):
    with pytest.raises(mixfad.InputError, match=offered):
        small_analysis.figure(name, **view)


def test_known_axes_are_drawn(small_analysis):
    figure = small_analysis.figure("scatter_2d", plane=[None, "pc:2"], colour_by="uncertainty")
    assert figure.layout.yaxis.title.text.startswith("PC 2")


@pytest.mark.parametrize("index", [3, -4, 1.0, "1", None])
def test_a_group_that_is_not_there_lists_the_groups(small_analysis, index):
    with pytest.raises(mixfad.InputError, match=r"0 \(group 1\), 1 \(group 2\), 2 \(group 3\)"):
        small_analysis.solution().level().factors(index)


@pytest.mark.parametrize("model", ["3-1", "3-0"])
@pytest.mark.parametrize("rotation", ["promax", "", ["none"]])
def test_an_unknown_rotation_is_refused_with_or_without_factors(small_analysis, model, rotation):
    with pytest.raises(mixfad.InputError, match="oblimin, quartimax, varimax, none"):
        small_analysis.solution(model).level().factors(0, rotation)


def test_ragged_parameters_are_refused():
    with pytest.raises(mixfad.InputError, match="must be arrays"):
        mixfad.overlap([0.5, 0.5], [[0], [1, 2]], [[[1]], [[1]]])
