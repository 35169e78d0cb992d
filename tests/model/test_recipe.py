import pytest

from mixfad import InputError
from mixfad.model.recipe import Recipe


def test_counts_are_read_as_ranges_and_lists_and_sorted():
    recipe = Recipe.of(groups="7, 1-3,2", factors="full,10,0-1", columns="a, b")
    assert recipe.groups == (1, 2, 3, 7)
    assert recipe.factors == (0, 1, 10, "full")
    assert recipe.columns == ("a", "b")
    assert Recipe.of(groups=range(2, 4), factors=1) == Recipe.of(groups="2-3", factors="1")


def test_a_recipe_survives_json():
    recipe = Recipe.of(factors="1,full", ranges={"a": (None, 2)}, log10=["a"], kappa=2)
    assert Recipe.model_validate_json(recipe.model_dump_json()) == recipe


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"groups": "0-3"}, "groups cannot be 0"),
        ({"groups": "5-2"}, "rising range"),
        ({"groups": "full"}, "groups cannot be 'full'"),
        ({"floor": float("nan")}, "floor"),
        ({"effort": "huge"}, "'quick', 'standard' or 'thorough'"),
        ({"grups": 2}, "no setting called 'grups'"),
    ],
)
def test_a_wrong_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        Recipe.of(**settings)
