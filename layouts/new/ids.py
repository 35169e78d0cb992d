"""The component ids of the New analysis page."""

from typing import Any

SOURCE = "new-source"
"""A store: the `id` of an upload, or a bundled name."""
DRAFT = "new-draft"
"""A store: the recipe that the form now stands for, which the browser's history keeps."""
RESTORED = "new-restored"
"""A store: what the history had when the page was opened."""
REUSE = "new-reuse"
SUMMARY = "new-summary"
READING_FOLD = "new-reading-fold"
FORM = "new-form"
GRID = "new-columns"
CHOICES = "new-choices"
"""A store: the recipe's settings that the grid stands for."""
FILTER = "new-filter"
TICK_ALL = "new-tick-all"
TICK_NONE = "new-tick-none"
SHAPING = "new-shaping"
"""A store: the new names, the formulas and the subsets."""
RENAMED = "new-renamed"
"""A store: the name in the grid that was last typed over, and what was typed."""
DERIVED_NAME = "new-derived-name"
FORMULA = "new-formula"
OUTCOME = "new-outcome"
REMEDIES = "new-remedies"
"""A store: the changes that each remedy's button makes."""
TITLE = "new-title"
SUBMIT = "new-submit"


def _pattern(kind: str, name: Any) -> dict[str, Any]:
    return {"type": f"new-{kind}", "name": name}


def bundle(name: Any) -> dict[str, Any]:
    return _pattern("bundle", name)


def reading(setting: Any) -> dict[str, Any]:
    return _pattern("reading", setting)


def field(setting: Any) -> dict[str, Any]:
    return _pattern("field", setting)


def switch(setting: Any) -> dict[str, Any]:
    return _pattern("switch", setting)


def offer(setting: Any) -> dict[str, Any]:
    return _pattern("offer", setting)


def amend(action: Any) -> dict[str, Any]:
    """A button that changes the recipe and builds the form again: "derive", "remedy 0", …"""
    return _pattern("amend", action)
