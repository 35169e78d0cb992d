"""A cached fit serves only the data and settings that made it."""

import numpy as np
import pytest

from mixfad.engine.search import search
from mixfad.execution import Context
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe
from tests.engine.samples import two_clear_groups, with_gaps

VALUES = two_clear_groups()
ERRORS = np.full(VALUES.shape, 0.3)


class Keys(set):
    """A cache that holds nothing, and notes what it was asked for."""

    def get(self, key):
        self.add(key)

    def set(self, key, value):
        pass


def keys(values=VALUES, sigma=None, **changes):
    settings = {"groups": 2, "factors": 1, "effort": "quick"}
    settings["errors"] = "ignore" if sigma is None else "model"
    asked = Keys()
    search(Observations(values, sigma), Recipe.of(**settings | changes), Context(cache=asked))
    return asked


def test_the_same_search_asks_for_the_same_fits():
    assert keys() == keys(VALUES.copy()) != set()


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({}, {"floor": 0.1}),
        ({}, {"family": "t"}),
        ({}, {"seed": 1}),
        ({}, {"factors": 2}),
        ({}, {"groups": 3}),
        ({}, {"values": two_clear_groups(1)}),
        ({"missing": "model"}, {"missing": "model", "values": with_gaps(VALUES, 0.01)}),
        ({}, {"sigma": ERRORS}),
        ({"sigma": ERRORS}, {"sigma": 2 * ERRORS}),
    ],
    ids=lambda changes: "-".join(changes),
)
def test_another_setting_or_other_data_share_no_fit(first, second):
    assert keys(**first).isdisjoint(keys(**second))
