"""Which columns of new objects stand for those of a fit."""

import numpy as np
import pandas as pd

from layouts.run.matching import offer
from mixfad.model.recipe import Recipe
from mixfad.preparing.matching import needs
from mixfad.preparing.matrix import prepare
from mixfad.preparing.sources import open_source


def table(names):
    values = np.random.default_rng(0).uniform(1, 2, (200, len(names)))
    return open_source(pd.DataFrame(values, columns=names), Recipe())


def test_modelled_errors_are_needed_too_and_are_found_beside_their_columns():
    fitted = prepare(table(["x", "x_err", "y", "y_err"]), Recipe(errors="model"))
    found = needs(table(["x", "e_x", "y"]), fitted, {})
    expected = [("x", "x", False), ("y", "y", False), ("x_err", "e_x", True), ("y_err", None, True)]
    assert [(need.name, need.found, need.is_error) for need in found] == expected


def test_every_lacking_column_has_a_field_however_many_there_are():
    names = [f"{a}{b}q" for a in "klmnopq" for b in "stuvwxy"]
    fitted, new = prepare(table(names), Recipe(columns=names)), table([f"other_{x}" for x in names])
    fields = offer(needs(new, fitted, {}), new, {}).children[2].children
    assert [field.label for field in fields] == names
    assert [field.value for field in fields] == list(new.frame.columns)
