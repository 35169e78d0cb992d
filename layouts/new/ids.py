"""The component ids of the New analysis page."""

from typing import Any

# Stores
CHOSEN = "new-chosen"
"""The `id` of the upload, or the bundled name, that the user last asked for."""
SOURCE = "new-source"
"""The same for the table that the form is of. A file that cannot be read does not replace it."""
BUILT = "new-built"
"""The `Draft` that the form was built from. Its controls override that recipe."""
DRAFT = "new-draft"
"""The `Draft` that the form now stands for, which the browser's history keeps."""
RESTORED = "new-restored"
"""The `Draft` that the history had when the page was opened."""
GRID_EDITS = "new-grid-edits"
"""The settings in the table of columns, once one of them has been changed."""
SCALES = "new-scales"
"""The transform that each fitted column would now get."""
RENAMED = "new-renamed"
"""The name in the table of columns that was last typed over, and what was typed."""
OFFERS = "new-offers"
"""The label and the changes of each offer's button."""

REUSE = "new-reuse"
DATA = "new-data"
PROBLEM = "new-problem"
SUMMARY = "new-summary"
FIRST_ROWS = "new-first-rows"
READING_FOLD = "new-reading-fold"
EXAMPLES = "new-examples"
FORM = "new-form"
GRID = "new-columns"
FILTER = "new-filter"
SHOW_CUTS = "new-show-cuts"
TICK_ALL = "new-tick-all"
TICK_NONE = "new-tick-none"
COLUMN_SET = "new-column-set"
TRY_SETS = "new-try-sets"
DERIVED_NAME = "new-derived-name"
FORMULA = "new-formula"
BANDS = "new-bands"
SECOND = "new-second"
"""A store: the upload that is to be joined."""
SECOND_EARLIER = "new-second-earlier"
JOIN_FOLD = "new-join-fold"
JOIN_RULE = "new-join-rule"
JOIN = "new-join"
ACCOUNT = "new-account"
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


def series(part: str, index: Any) -> dict[str, Any]:
    """The "fit", "from" or "to" of one series."""
    return _pattern(f"series-{part}", index)


def joining(name: Any) -> dict[str, Any]:
    return _pattern("joining", name)


def hint(setting: Any) -> dict[str, Any]:
    """The reason, under a switch, to turn it on."""
    return _pattern("hint", setting)


def fold_note(place: Any) -> dict[str, Any]:
    """What is set in a fold, shown beside its title."""
    return _pattern("fold-note", place)


def amend(action: Any) -> dict[str, Any]:
    """A button that changes the recipe and builds the form again: "derive", "accept 0", …"""
    return _pattern("amend", action)
