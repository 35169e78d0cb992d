"""Changes that the form offers. Each leads to a fit, and can be undone."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from layouts.new.account import Line
from layouts.new.draft import Accepted, Draft
from layouts.wording import LABELS
from mixfad.api.pipeline import get_ready
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.preparing.prepared import Concern, Prepared
from mixfad.preparing.preview import questions
from mixfad.reading.catalogue import Catalogue

_MOST_TRIED_CELLS = 2_000_000
"""Offers are tried beforehand until this many cells have been prepared; the rest when accepted."""
_BESIDE_START = {
    "missing": "Some rows are left out for their gaps.",
    "errors": "The measurement errors are not yet used.",
}
_LISTS = ("columns", "missing_values")
"""Settings whose items stand alone, so that one can be taken back without the others."""


def lines_of(
    catalogue: Catalogue, recipe: Recipe, prepared: Prepared, reasons: Mapping[str, str]
) -> list[Line]:
    """All that the account says. `reasons` are those for turning switches on."""
    # The warnings from reading stand beside the file.
    warnings = prepared.concerns[len(catalogue.warnings) :]
    asked = [] if recipe.preset else [*questions(catalogue, prepared), *_switches(reasons)]
    asked = [x for x in asked if all(x.changes != warning.changes for warning in warnings)]
    found = [
        *(Line(concern, "warning") for concern in warnings),
        *(Line(concern, "info") for concern in asked),
        *(Line(concern, None) for concern in prepared.choices),
    ]
    lines, trials = [], _MOST_TRIED_CELLS // (len(catalogue) * len(prepared.columns) + 100_000)
    for concern, tone in found:
        if concern.changes and "log10" in concern.changes:
            # A list of logarithms leaves every other column linear, unless its scale is named.
            changes = {"transform": prepared.recipe.transform} | concern.changes
            concern = replace(concern, changes=changes)
        is_tried = concern.changes and tone and (trials := trials - 1) >= 0
        if is_tried and not _can_be_fitted(catalogue, recipe, concern.changes or {}):
            if tone == "info":
                continue
            concern = Concern(concern.problem)
        lines.append(Line(concern, tone))
    return lines


def _switches(reasons: Mapping[str, str]) -> Iterator[Concern]:
    for setting, problem in _BESIDE_START.items():
        if setting in reasons:
            yield Concern(
                f"{problem} {reasons[setting]}", None, LABELS[setting], {setting: "model"}
            )


def _can_be_fitted(catalogue: Catalogue, recipe: Recipe, changes: dict[str, Any]) -> bool:
    try:
        get_ready(catalogue, recipe, changes)
    except InputError:
        return False
    return True


def record(label: str, before: Recipe, after: Recipe) -> Accepted:
    old, new = before.model_dump(mode="json"), after.model_dump(mode="json")
    changed = [name for name in old if old[name] != new[name] and (old[name] or new[name])]
    return Accepted(
        label=label,
        before={name: old[name] for name in changed},
        after={name: new[name] for name in changed},
    )


def undone(recipe: Recipe, offer: Accepted) -> Recipe:
    """Without what the offer changed, and with whatever the user has changed since."""
    now = recipe.model_dump(mode="json")
    return recipe.replace(
        **{
            name: _reverted(name, now[name], old, offer.after[name])
            for name, old in offer.before.items()
        }
    )


def in_force(draft: Draft) -> Draft:
    """Without the offers that the user has taken back by hand."""
    kept = (x for x in draft.accepted if undone(draft.recipe, x) != draft.recipe)
    return draft.replace(accepted=tuple(kept))


def mentions(offer: Accepted, column: str) -> bool:
    values = [*offer.before.values(), *offer.after.values()]
    return any(x == column or (isinstance(x, dict | list) and column in x) for x in values)


def _reverted(setting: str, now: Any, old: Any, new: Any) -> Any:
    if now == new:
        return old
    if isinstance(now, dict):
        old, new = old or {}, new or {}
        untouched = {key for key in old.keys() | new.keys() if now.get(key) == new.get(key)}
        kept = {key: value for key, value in now.items() if key in old or key not in untouched}
        return kept | {key: value for key, value in old.items() if key in untouched}
    if setting in _LISTS:
        now, old, new = now or [], old or [], new or []
        kept_items = [item for item in now if item in old or item not in new]
        return kept_items + [item for item in old if item not in new and item not in now]
    return now
