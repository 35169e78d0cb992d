import numpy as np
import pandas as pd
import pytest

from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.preparing.matrix import prepare, prepare_new
from mixfad.preparing.sources import open_source
from mixfad.preparing.subsets import narrowed, read_rows, spell_rows


def table(n_rows=40):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(n_rows, 2)), columns=["u", "v"])
    frame.loc[30, "u"] = np.nan
    return open_source(frame)


def test_rows_are_spelt_from_1_and_read_back():
    assert spell_rows(np.array([8, 0, 1, 2])) == "1-3,9"
    assert np.flatnonzero(read_rows("2-4,3-5,9,9", 9)).tolist() == [1, 2, 3, 4, 8]
    for share in (0.02, 0.5, 1):
        chosen = np.random.default_rng(1).random(300) < share
        assert (read_rows(spell_rows(np.flatnonzero(chosen)), 300) == chosen).all()


def test_subsets_nest_and_every_row_left_out_has_its_reason():
    catalogue = table()
    recipe = narrowed(Recipe(), catalogue, "Kind 1", "1-20", keep=True)
    prepared = prepare(catalogue, narrowed(recipe, catalogue, "Odd", "2,25", keep=False))
    assert prepared.rows.tolist() == [0, *range(2, 20)]
    assert prepared.funnel[-2:] == [("In “Kind 1”", 20, 19), ("Not in “Odd”", 19, 1)]
    assert prepared.excluded[[1, 24, 30]].tolist() == [
        "it is in “Odd”, which is left out",
        "it is not in “Kind 1”",
        "u is missing",
    ]
    assert ["sharp edge" in text for text in prepared.warnings] == [True]

    new = prepare_new(table(60), prepared, {})
    assert len(new.rows) == 59 and "“Kind 1” alone" in new.warnings[0]


def test_a_part_may_be_one_group_and_is_not_held_to_the_preset():
    def child(keep, **settings):
        return narrowed(Recipe(**settings), table(), "A", "1-9", keep)

    assert (child(True, groups=3).groups, child(False, groups=3).groups) == ((1, 2, 3), (3,))
    free = child(True, preset="paper", groups=5, factors=5, floor=2e-3, sharing="none")
    assert free.replace(subsets=None) == Recipe()


def test_rows_of_another_table_are_refused():
    with pytest.raises(InputError, match="“A” numbers the rows of another table"):
        prepare(table(41), narrowed(Recipe(), table(), "A", "1-9", keep=True))


@pytest.mark.parametrize("rows", ["0", "39-41", "9-2"])
def test_rows_that_the_table_lacks_are_refused(rows):
    with pytest.raises(InputError, match=f"rows {rows}: the table's rows run from 1 to 40"):
        prepare(table(), Recipe(subsets=[{"name": "A", "rows": f"1-8,{rows}"}]))
