"""The methods paragraph's sentences on limits, a selection and weights."""

from collections.abc import Iterator

import numpy as np

from mixfad.model.observations import are_whole
from mixfad.preparing.prepared import Prepared
from mixfad.text import counted, listed


def survey_sentences(prepared: Prepared) -> Iterator[str]:
    recipe, data = prepared.recipe, prepared.observations
    if recipe.non_detections:
        yield (
            "A value that was missing or failed its σ cut, and had an error, became an upper limit "
            f"at {recipe.non_detections:g}σ."
        )
    if data.limits is not None:
        columns = listed(np.array(prepared.columns)[data.limits.any(axis=0)].tolist(), 15)
        yield (
            f"For {counted(int(abs(data.limits).sum()), 'limit')} in {columns}, the likelihood "
            "took the probability of lying beyond the limit, given the rest of the row (Lee & "
            "Scott 2012)."
        )
        if (np.count_nonzero(data.limits, axis=1) > 1).any():
            yield "Several limits in a row were taken in turn (Mendell & Elston 1974)."
    if data.selection is not None:
        cut = listed(name for name in prepared.columns if name in (recipe.ranges or ()))
        yield (
            f"The density was divided by its mass within the range of {cut}, so the groups "
            "describe the whole population (Lee & Scott 2012). A penalty of the logarithm of each "
            "group's own mass there kept it from drifting outside."
        )
    if data.weights is not None:
        reading = (
            f"as counts, of n = {data.size:,.0f} objects"
            if are_whole(data.weights)
            else f"scaled to sum to Kish's effective size, n = {data.size:,.1f}"
        )
        yield f"Rows were weighted by {recipe.weights}, {reading}."
