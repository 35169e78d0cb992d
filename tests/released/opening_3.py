"""What an analysis of format 3 holds, as plain JSON values."""

from pathlib import Path

from tests.released.opening import pick, plain
from tests.released.opening_2 import contents_2

KEPT_3 = Path(__file__).with_name("version_3")


def contents_3(analysis):
    kinds, learned = analysis.kinds, analysis.learned
    added = {
        "counts": pick(kinds, "found asked"),
        "compact": [pick(x, "kind size columns width") for x in kinds.compact],
        "learned": learned and pick(learned, "classes probabilities unlike"),
        "choices": analysis.choices,
    }
    found = contents_2(analysis, analysis.catalogue.frame.tail(12))
    # New rows are classified by a classifier that is trained again, with today's libraries.
    found["predicted"].pop("p_learned", None)
    return found | plain(added)
