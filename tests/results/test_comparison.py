import numpy as np
import pytest

from mixfad import InputError, analyse
from mixfad.results.comparison import compare
from tests.planted import GRID_ONLY

QUICK = {"groups": "2", "factors": "1", "effort": "quick"} | GRID_ONLY


def test_two_runs_of_the_same_values(small_analysis, planted):
    other = analyse(planted[0], **QUICK)
    found = compare(small_analysis, other)
    sizes = small_analysis.solution().level().sizes
    assert found.cross_table.to_numpy().tolist() == [[sizes[0], 0], [sizes[1], 0], [0, 150]]
    # By hand from that table, with 150 rows in each group, it is 0.570.
    assert found.adjusted_rand == pytest.approx(0.570, abs=0.005)
    assert [name for name, _, _ in found.settings] == ["groups", "factors"]
    assert found.bic_difference == other.winner.bic - small_analysis.winner.bic
    merged = compare(small_analysis, other, 2)
    assert (merged.adjusted_rand, list(merged.cross_table.index)) == (1, ["1+2", "3"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"ranges": {"x1": (-1, None)}}, "different rows"), ({"columns": "x1,x2,x3,x4"}, "columns")],
)
def test_bics_of_other_rows_or_columns_are_not_ranked(small_analysis, planted, change, cause):
    other = analyse(planted[0], **QUICK, **change)
    found = compare(small_analysis, other, 2)
    assert found.bic_difference is None
    assert cause in found.bic_note
    assert (found.shared_rows, found.adjusted_rand) == (len(other.prepared.values), 1)


def test_bics_of_other_transforms_are_not_ranked(planted):
    positive = np.exp(planted[0].drop(columns="name") / 4)
    found = compare(*(analyse(positive, log10=choice, **QUICK) for choice in ("all", "none")))
    assert found.bic_difference is None


def test_different_files_are_matched_by_identifier(small_analysis, planted):
    shuffled = planted[0].sample(frac=1, random_state=0)
    found = compare(small_analysis, analyse(shuffled, **QUICK), 2)
    assert (found.shared_rows, found.adjusted_rand) == (450, 1)
    assert found.bic_difference > 0
    with pytest.raises(InputError, match="identifier"):
        compare(small_analysis, analyse(shuffled.drop(columns="name"), **QUICK))
    with pytest.raises(InputError, match="no fitted row in common"):
        compare(small_analysis, analyse(shuffled.assign(name=shuffled["name"] + "b"), **QUICK))


def test_names_that_only_count_the_rows_are_doubted_where_the_values_differ(planted):
    def numbered(frame):
        return analyse(frame.drop(columns="name").assign(id=range(450)), identifier="id", **QUICK)

    first = numbered(planted[0])
    assert not compare(first, numbered(planted[0].assign(note="x"))).doubt
    other_objects = numbered(planted[0].sample(frac=1, random_state=0))
    assert "only count the rows" in compare(first, other_objects).doubt
