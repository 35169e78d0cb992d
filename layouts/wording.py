"""What the form calls each setting, and messages reworded to name those controls and not flags."""

import re

READING, TABLE = "Change how the file is read", "the table of columns"
ROWS, KNOWN, MODEL = "Rows and formulas", "What you know", "Model"
JOIN = "Join a second table"
SURVEY, ADVANCED = "Limits, selection and weights", "Advanced"

_LABELS_BY_PLACE = {
    "": {"table": "Table", "column_set": "Set of columns", "normalise": "Normalise"},
    READING: {
        "delimiter": "Delimiter",
        "header_row": "Header row",
        "decimal": "Decimal mark",
        "encoding": "Encoding",
    },
    TABLE: {
        "columns": "Fit",
        "rename": "Column",
        "roles": "Role",
        "log10": "Scale",
        "transform": "Scale",
        "error_columns": "Error",
        "sigma_cuts": "σ cut",
        "ranges": "From and To",
        "missing_codes": "Missing",
    },
    ROWS: {
        "where": "Keep rows where",
        "subsets": "Remove",
        "derived": "Derived column",
        "colours": "Colours of",
        "identifier": "Identifier",
        "missing_values": "Counts as missing",
    },
    KNOWN: {
        "kinds": "Number of kinds",
        "learn": "Learn the classes in",
        "known": "Known classes",
        "pool": "Pool classes",
    },
    MODEL: {
        "groups": "Groups",
        "factors": "Factors",
        "effort": "Effort",
        "bootstrap": "Bootstrap resamples",
        "missing": "Keep rows with gaps",
        "errors": "Model measurement errors",
        "family": "Heavy-tailed groups",
        "per_group_factors": "A factor count for each group",
    },
    SURVEY: {
        "limits": "Use upper and lower limits",
        "selection": "The ranges hide objects",
        "weights": "Weights",
        "non_detections": "Non-detections",
        "limit_columns": "Limit flags",
        "error_correlations": "Error correlations",
    },
    ADVANCED: {
        "rounding": "Rounding",
        "piles": "Piles",
        "repeats": "Repeats",
        "common": "Common factors",
        "sharing": "Sharing",
        "background": "Background",
        "starts": "Starts",
        "seed": "Seed",
        "floor": "Floor",
        "kappa": "Merging threshold κ",
        "preset": "The paper's preset",
    },
}
LABELS = {name: label for labels in _LABELS_BY_PLACE.values() for name, label in labels.items()}
PLACES = {name: place for place, labels in _LABELS_BY_PLACE.items() for name in labels}

_SETTINGS = {name.replace("_", "-"): name for name in LABELS} | {
    "derive": "derived",
    "role": "roles",
    "error-column": "error_columns",
    "sigma-cut": "sigma_cuts",
    "range": "ranges",
    "subset": "subsets",
    "leave-out": "subsets",
    "missing-code": "missing_codes",
    "limit-column": "limit_columns",
    "error-correlation": "error_correlations",
}
_FLAG = rf"(?<![\w“\"'-])--({'|'.join(_SETTINGS)})(?![\w-])"
_VALUE = r"(?: (?:model|auto|none|ignore|keep|all|paper|uniform|t|'[^']*'|\S+=[^\s,.]+)(?![\w-]))?"
_IN_BRACKETS = re.compile(rf" ?\((?={_FLAG})(?:'[^']*'|[^()])*\)")
_MAP_FLAGS = re.compile(r" ?\(--map (?:'[^']*'|[^()])*\)")
_SETTING = re.compile(rf"[Tt]he setting ({'|'.join(LABELS)})\b")


def in_page_words(text: str) -> str:
    """`(--missing model)` becomes `(“Keep rows with gaps”, under “Model”)`."""

    def in_brackets(match: re.Match[str]) -> str:
        sentence = text[: match.start()].rpartition(". ")[2].lower()
        settings = [_SETTINGS[flag] for flag in re.findall(_FLAG, match[0])]
        found = "; ".join(filter(None, dict.fromkeys(_directions(x, sentence) for x in settings)))
        return f" ({found})" if found else ""

    reworded = _MAP_FLAGS.sub("", _IN_BRACKETS.sub(in_brackets, text))
    reworded = re.sub(_FLAG + _VALUE, lambda match: f"“{LABELS[_SETTINGS[match[1]]]}”", reworded)
    return _SETTING.sub(lambda match: f"“{LABELS[match[1]]}”", reworded)


def _directions(setting: str, sentence: str) -> str:
    """Where the control is, and its name unless the sentence has already given that."""
    label, place = LABELS[setting], PLACES[setting]
    name = "" if place != TABLE and label.lower() in sentence else f"“{label}”"
    where = f"in {place}" if place == TABLE else place and f"under “{place}”"
    return ", ".join(filter(None, [name, where]))
