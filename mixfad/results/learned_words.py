"""How well the taught classes are told apart, and what to doubt about that, in plain words."""

from collections.abc import Iterator

import numpy as np

from mixfad.learning.coverage import beyond_the_labelled
from mixfad.results.learned import Learned
from mixfad.results.solution import Solution
from mixfad.text import counted, listed, quoted

_FEW_LABELS = 5
_MOST_NAMED = 3


def learned_summary(learned: Learned) -> str:
    names = listed(map(quoted, learned.classes))
    start = f"Taught {names} from {counted(learned.n_labelled, 'labelled object')}."
    if (scores := learned.scores) is None:
        return f"{start} Teach a second class to see how well they can be told apart."
    right = f"{scores.balanced_accuracy:.0%} of each class is predicted right, on average"
    return f"{start} With each label held out in turn, {right}."


def learned_doubts(solution: Solution) -> Iterator[str]:
    learned, prepared = solution.learned, solution.prepared
    taught = learned.taught
    if few := [x for x, n in zip(taught.classes, taught.counts, strict=True) if n < _FEW_LABELS]:
        yield f"With under {_FEW_LABELS} labels for {listed(map(quoted, few))}, scores are rough."
    for found in beyond_the_labelled(prepared.values, taught.known)[:_MOST_NAMED]:
        edge = float(prepared.transforms[found.column].inverse(found.edge))
        yield (
            f"{found.share:.0%} of the unlabelled objects have {prepared.columns[found.column]} "
            f"{'below' if found.is_below else 'above'} {edge:.4g}, where almost no labelled one "
            "lies. The scores may not hold for them."
        )
    if lost := int(learned.labels.known.sum()) - learned.n_labelled:
        yield f"The labels of {counted(lost, 'row')} that the fit left out are not used."
    if len(taught.classes) > 1 and (unlike := int(learned.unlike.sum())):
        kinds = solution.kinds
        held = np.bincount(kinds.labels[learned.unlike], minlength=kinds.count + 1)[1:]
        whole = (np.flatnonzero(held > kinds.sizes / 2) + 1).tolist()
        where = f", most of kind {listed(whole)} among them" if whole else ""
        yield f"Like no class that was taught: {counted(unlike, 'object')}{where}."
