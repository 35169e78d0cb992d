"""How MixFAD 0.1.0 chose columns, errors, logarithms and the identifier, by their names.

A recipe with `rules` 1 may leave these choices open, and still means what it meant. Do not change.
"""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from mixfad.arrays import Bools, Floats
from mixfad.columns import dtypes, names
from mixfad.columns.spread import Spread
from mixfad.model.recipe import Recipe
from mixfad.preparing.quantities import Quantities
from mixfad.reading.catalogue import Catalogue

_ERROR_WORD = r"(?:err|error|errors|unc|uncertainty|sig|sigma|e)"
# Each gives the name of the measured column when its match is cut out. The first to pair wins.
_ERROR_MARKS = [
    re.compile(pattern)
    for pattern in (
        r"^e_",
        rf"(?i)[_ .-]{_ERROR_WORD}$",
        r"(?i)^(?:err|error|unc|e)[_ .-]",
        r"(?i)(?:err|error)$",
        r"(?i)[_ ]?err(?:or)?(?=[_ ])",  # psfMagErr_u, FLUXERR_AUTO
        r"(?<=^w\d)sig|(?<=_m)sig(?:com)?$",  # WISE and 2MASS
    )
]
_ERROR = re.compile(
    r"^[eE]_|(?<=[a-z])Err|(?i:(?:^|[_ .-])(?:err|error|unc|uncertainty|ivar)s?\d?(?:$|[_ .-])"
    r"|err(?:or)?\d?(?:$|_))"
)
_BOUND = re.compile(r"(?i)[_ ](?:lo|low|lower|hi|high|upper|min|max|lim|limit)$|^[bl]_")
_IDENTIFIER = re.compile(
    r"(?i:(?:^|[_ .-])(?:id|name|names|designation|identifier|recno|seq)$|^id[_ ]"
    r"|^(?:obj|object|source|src|spec|specobj|obs|target|grb|star|gal|galaxy|trig|trigger|record"
    r"|row|run|cat)[_ .]?(?:id|name|no|num|number)?$|^(?:no\.?|nr|num|number|#|hip|hd|kic|tic|koi"
    r"|random_index|unnamed: 0)$)|[a-z](?:ID|Id|Name)$"
)
_COORDINATE = re.compile(
    r"(?i:(?:^|[_ .])(?:ra|dec|decl|glon|glat|elon|elat|lii|bii|lon|lat|mjd|jd|epoch)(?:$|[_ .(])"
    r"|^_?(?:ra|de|dec)_?(?:[jb]?(?:2000|1950)|icrs|deg|rad)$|^(?:alpha|delta)_[jb]\d{4}$"
    r"|^[xy](?:win)?_(?:image|world)$|^(?:trigger_|trig_)?time(?:_met)?$|date$)"
    r"|^(?:RA[hms]|DE[dms]?|_r|_x|_y)$"
)
_CATEGORY = re.compile(r"(?i)(?:^|[_ .])(?:class|label|group|cluster|type|flags?|truth)$|^[fq]_")
_LOGARITHMIC = re.compile(r"(?i)^(?:log|lg|ln_)|mag$")


def written_out(
    catalogue: Catalogue, recipe: Recipe, data: Quantities, columns: list[str] | None, rows: Bools
) -> Recipe:
    """The recipe with nothing left to today's rules. `columns` is None if they are open too."""
    mission, unfitted = catalogue.mission, (recipe.known, recipe.learn, recipe.weights)
    if columns is None:
        columns = _default_columns(data.table, list(data.formulas), data.measured)
        columns = [name for name in columns if name not in unfitted]
    log10, name = recipe.log10, recipe.identifier
    if log10 == "all":
        log10 = tuple(columns)
    elif log10 == "auto":
        for column in columns if recipe.missing == "drop" else ():
            rows = rows & ~np.isnan(data.measured(column))
        usual = [data.shown(x) for x in mission.columns] if mission else []
        spanning = [x for x in columns if Spread(data.measured(x)[rows]).spans_decades]
        log10 = (*usual, *(x for x in spanning if not _LOGARITHMIC.search(x)))
    is_named = (mission and mission.identifier) or "identifier" in (recipe.roles or {}).values()
    if name is None and not is_named:
        own = data.table.iloc[:, : catalogue.frame.shape[1]]
        name = _identifier(own, [*columns, *filter(None, unfitted)])
    return recipe.replace(columns=columns, log10=log10, identifier=name)


def pair_errors(numeric: Sequence[str]) -> dict[str, str]:
    """Each column's error column."""
    bare = {name: names.split_unit(name)[0] for name in numeric}
    exact = {text: name for name, text in bare.items()}
    folded = {text.casefold(): name for name, text in bare.items()}
    pairs: dict[str, str] = {}
    for mark in _ERROR_MARKS:
        for name, text in bare.items():
            rest, found = mark.subn("", text, count=1)
            if found and (measured := exact.get(rest) or folded.get(rest.casefold())):
                pairs.setdefault(measured, name)
    return pairs


def _default_columns(
    table: pd.DataFrame, derived: Sequence[str], measured: Callable[[str], Floats]
) -> list[str]:
    numeric = [name for name, dtype in table.dtypes.items() if dtypes.is_numeric(dtype)]
    wanted = {*_measurements(numeric), *derived}
    candidates = [name for name in numeric if name in wanted]
    filled = {
        name: _n_informative(measured(name))
        for name in candidates
        if name not in derived and not _is_unsuitable(name, measured(name), table.columns[0])
    }
    most = max(filled.values(), default=0)
    kept = {*derived, *(name for name, n in filled.items() if not 0 < n < most / 2)}
    return [name for name in candidates if name in kept] or candidates


def _identifier(table: pd.DataFrame, columns: Sequence[str]) -> str:
    fitted = set(columns)
    others = [name for name in table.columns if name not in fitted]
    named = [name for name in others if _IDENTIFIER.search(name)]
    named.sort(key=lambda name: dtypes.is_numeric(table[name].dtype))
    text = [name for name in others[:3] if not dtypes.is_numeric(table[name].dtype)]
    head = table.iloc[:10_000]
    apart = (name for name in named + text if head[name].nunique() >= 0.9 * len(head))
    return next(apart, "") or next((name for name in named if table[name].nunique() > 1), "")


def _measurements(numeric: Sequence[str]) -> list[str]:
    everything, errors = set(numeric), set(pair_errors(numeric).values())
    galactic = {"l", "b"} if {"l", "b", "ra", "dec"} <= everything else set()

    def is_measured(name: str) -> bool:
        bare = names.split_unit(name)[0]
        is_bound = _BOUND.search(bare) and _BOUND.sub("", bare) in everything
        return not (
            is_bound or _ERROR.search(bare) or _COORDINATE.search(bare) or _IDENTIFIER.search(bare)
        )

    others = errors | galactic
    return [name for name in numeric if name not in others and is_measured(name)]


def _n_informative(values: Floats) -> int:
    is_varied = np.fmax.reduce(values) > np.fmin.reduce(values)
    return int(is_varied * np.count_nonzero(np.isfinite(values)))


def _is_unsuitable(name: str, values: Floats, first: str) -> bool:
    is_category = bool(_CATEGORY.search(name))
    if (values[:50] % 1 > 0).any() and not is_category:
        return False
    spread = Spread(values)
    if spread.n_distinct < 2:
        return spread.n < len(values) / 2
    if is_category + spread.has_few_values + spread.is_whole >= 2:
        return True
    is_serial = name.lower() == "index" or (np.diff(values) > 0).all()
    return bool(
        spread.is_whole and is_serial and name == first and spread.n_distinct == len(values)
    )
