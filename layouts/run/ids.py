"""The ids of a finished run's components."""

from typing import Any

# Stores
ADDRESS = "run-address"
"""The query as the server last read it."""
SUBJECT = "run-subject"
"""The run, model, division and focus. It changes only when one of them does."""
OPTIONS = "run-options"
"""How figures are drawn and which rows are selected. It outlives a change of tab."""
CLICKED = "run-clicked"
GO = "run-go"
"""Changes to make to the query."""
CLEAR = "run-clear"
"""Writing to it drops the selection."""
NAMED = "run-named"
"""Writing to it reads the address and draws everything again."""

# The bar
TABS = "run-tabs"
MODEL = "run-model"
LEVEL = "run-level"
COMPARE = "run-compare"
NOTICE = "run-notice"
BODY = "run-body"

# Naming groups
NAME = "run-name"
NAME_DIALOG = "run-name-dialog"
NAME_FIELDS = "run-name-fields"
SAVE_NAMES = "run-save-names"

# Following up
FAMILY = "run-family"
FOLLOW = "run-follow"
"""A store: the `action` that a button asks for."""
KEPT = "run-kept"
"""A store that changes when the named selections do."""
SELECTION_BAR = "run-selection"
SELECTION_LABEL = "run-selection-label"
SELECTION_NAME = "run-selection-name"
SELECTION_ACTIONS = "run-selection-actions"

# The Overview tab
PLANT = "run-plant"
SENSITIVITY = "run-sensitivity"

# The Groups tab
MORE_COLUMNS = "run-more-columns"
OBJECTS = "run-objects"
SEARCH = "run-search"
ELLIPSOIDS = "run-ellipsoids"

# The Classify tab
NEW_OBJECTS = "run-new-objects"
CLASSIFIED = "run-classified"
NEEDED = "run-needed"
"""A store: each column that the fit needs, and what bears its name in the upload."""
MATCHED = "run-matched"
"""A store: an `upload`, and the `map` from the fit's names to its own."""
MATCH_DONE = "run-match-done"


def part(kind: str, name: Any) -> dict[str, Any]:
    """One of many: kinds are the constants below, and `name` may be MATCH or ALL."""
    return {"type": kind, "name": name}


FIGURE = "run-figure"
FIGURE_DUE = "run-figure-due"
FIGURE_NOTE = "run-figure-note"
TABLE = "run-table"
PANEL = "run-panel"
OPTION = "run-option"
MATCH = "run-match"
GROUP_NAME = "run-group-name"


def reading(setting: Any) -> dict[str, Any]:
    """A control on how the file of new objects is read."""
    return part("run-reading", setting)
