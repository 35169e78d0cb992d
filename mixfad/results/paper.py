"""The paper preset: Dai and Maitra's model of BATSE, started from their published groups."""

import json
from importlib.resources import files
from typing import Any

import numpy as np

from mixfad.errors import InputError
from mixfad.model.mixture import Mixture
from mixfad.model.recipe import Recipe
from mixfad.preparing.prepared import Prepared
from mixfad.results.paper_grid import PAPER_GRID, has_paper_grid

PUBLISHED: dict[str, Any] = json.loads(
    files("mixfad.results").joinpath("published.json").read_text("utf-8")
)

_FIXED = {
    "groups": (PUBLISHED["groups"],),
    "factors": (PUBLISHED["factors"],),
    # About what the authors' own bound on the uniquenesses comes to on these data.
    "floor": 2e-3,
    "sharing": "none",
    "background": "none",
    "common": "none",
    "rounding": "ignore",
    "piles": "keep",
    "repeats": "keep",
    "family": "gaussian",
    "missing": "drop",
    "errors": "ignore",
    "per_group_factors": False,
    "limits": "missing",
    "non_detections": None,
    "selection": "ignore",
    "weights": None,
}


def with_preset(recipe: Recipe) -> Recipe:
    """The recipe with the paper's settings, or a refusal of one that contradicts them."""
    if recipe.preset is None:
        return recipe
    if has_paper_grid(recipe):
        return with_preset(recipe.replace(groups="auto", factors=None)).replace(**PAPER_GRID)
    for name, fixed in _FIXED.items():
        if getattr(recipe, name) not in (
            fixed,
            Recipe.model_fields[name].default,
            getattr(Recipe.stored(), name),
        ):
            shown = fixed[0] if isinstance(fixed, tuple) else fixed
            raise InputError(
                f"The paper preset fixes the setting {name} at {shown}. "
                "Leave that setting out, or drop the preset."
            )
    return recipe.replace(**_FIXED)


def published_start() -> Mixture:
    """The published sizes, means and standard deviations, as diagonal Gaussians."""
    sizes, means, deviations = (
        np.array(PUBLISHED[name], dtype=float) for name in ("sizes", "means", "standard_deviations")
    )
    return Mixture(sizes / sizes.sum(), means, np.zeros((*means.shape, 0)), deviations**2)


def check_preset(prepared: Prepared) -> None:
    """Refuse data that the published groups cannot be a start for."""
    names = [name.lower() for name in prepared.columns]
    wanted = PUBLISHED["columns"]
    if names != wanted or not all(scale.is_log for scale in prepared.transforms):
        raise InputError(
            f"The paper preset needs log10 of BATSE's columns {', '.join(wanted)}, in that order. "
            "Use the bundled catalogue batse, or drop the preset."
        )
    start = published_start()
    offsets = np.abs(prepared.values.mean(axis=0) - start.weights @ start.means)
    if offsets.max() > 1:
        raise InputError(
            "The paper preset is for BATSE bursts in HEASARC's units, but the column "
            f"{names[offsets.argmax()]} is over ten times off the published values. "
            "Drop the preset."
        )


def preset_warnings(prepared: Prepared) -> list[str]:
    published, ours = PUBLISHED["rows"]["thinned"], len(prepared.values)
    if prepared.recipe.preset is None or ours == published:
        return []
    return [f"The paper fitted {published} bursts and this run {ours}, so the numbers will differ."]
