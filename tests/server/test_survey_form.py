from dash import html

from callbacks.new.form import _recipe
from layouts.new.fitting import fit_card
from mixfad.model.recipe import SURVEY, Recipe


def test_the_form_gives_back_the_settings_of_a_survey():
    chosen = Recipe(
        limits="model",
        limit_columns={"x": "l_x", "y": ""},
        non_detections=3,
        selection="model",
        error_correlations={"x,y": "rho"},
        weights="w",
    )
    for recipe in (Recipe(), chosen):
        parts = list(fit_card(recipe, False, ["x", "y", "w"])._traverse())
        named = [x for x in parts if isinstance(getattr(x, "id", None), dict)]
        fields = {x.id["name"]: getattr(x, "value", None) for x in named if "field" in x.id["type"]}
        fields |= {"identifier": None, "missing_values": None}
        switches = [x for x in named if "switch" in x.id["type"]]
        form = {
            "field_ids": [{"name": name} for name in fields],
            "fields": list(fields.values()),
            "switch_ids": [x.id for x in switches],
            "switches": [x.checked for x in switches],
            "reading": {},
            "shaping": {"rename": {}, "derived": []},
            "choices": {"columns": ["x", "y", "w"]},
        }
        again = _recipe(form)
        assert again.model_dump(include=set(SURVEY)) == recipe.model_dump(include=set(SURVEY))
        assert ("w" in again.columns) == (recipe is not chosen)
        assert any(x.open for x in parts if isinstance(x, html.Details)) == (recipe is chosen)
