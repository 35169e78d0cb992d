"""New names for columns, and a recipe's mentions of them."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import pandas as pd

from mixfad.columns import dtypes, names
from mixfad.columns.expressions.conditions import mentions
from mixfad.columns.expressions.parsing import Node, parse, spell
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.text import quoted

# The settings that name columns: as their one value, in a list, or as the keys of a mapping.
_SINGLE = ("identifier", "known", "learn", "weights")
_LISTS = ("columns", "log10", "colours")
_KEYED = (
    *(
        "derived",
        "roles",
        "error_columns",
        "sigma_cuts",
        "ranges",
        "limit_columns",
        "transform",
        "missing_codes",
    ),
)


def checked(rename: Mapping[str, str], header: Collection[str]) -> dict[str, str]:
    """Under the file's own spelling of each old name."""
    found = {names.require(old, header): " ".join(new.split()) for old, new in rename.items()}
    taken = {name for name in header if name not in found}
    for old, new in found.items():
        if not new:
            raise InputError(f"The new name of {old} is empty.")
        if new in taken:
            raise InputError(f"{old} cannot be called {quoted(new)}, as another column is.")
        taken.add(new)
    return {old: new for old, new in found.items() if old != new}


def in_new_names(recipe: Recipe, frame: pd.DataFrame) -> Recipe:
    """Settings may call a renamed column by either name. Here they all use the new one."""
    rename = checked(recipe.rename or {}, frame.columns)
    if not rename:
        return recipe.replace(rename={})
    shown = {*(rename.get(name, name) for name in frame.columns), *(recipe.derived or ())}
    aliases = {old: new for old, new in rename.items() if old not in shown}
    texts = text_columns(frame)
    texts |= {new for old, new in rename.items() if old in texts}
    return respelt(recipe, aliases, {*shown, *aliases}, texts).replace(rename=rename)


def with_new_name(recipe: Recipe, frame: pd.DataFrame, name: str, new: str) -> Recipe:
    """One more change of name, for the column that goes by `name` now. "" restores the file's."""
    recipe = in_new_names(recipe, frame)
    rename = dict(recipe.rename or {})
    shown = {rename.get(old, old): old for old in frame.columns}
    texts = {rename.get(old, old) for old in text_columns(frame)}
    header = [*shown, *(recipe.derived or ())]
    if name not in header:
        raise InputError(f"{name} is named after the column that it is the error of.")
    changed = checked({name: new.strip() or shown.get(name, name)}, header)
    if name in shown:
        rename[shown[name]] = changed.get(name, name)
    elif changed and f"{name}_error" not in header:
        changed[f"{name}_error"] = f"{changed[name]}_error"
    return respelt(recipe, changed, [*header, *changed], texts).replace(rename=rename)


def without(recipe: Recipe, name: str) -> Recipe:
    """The recipe with no mention of a derived column, or of its error."""
    gone = {name, f"{name}_error"} - ({*(recipe.derived or ())} - {name})
    changes: dict[str, Any] = {s: "" for s in _SINGLE if getattr(recipe, s) in gone}
    for setting in _LISTS:
        if isinstance(listed := getattr(recipe, setting), tuple):
            changes[setting] = [other for other in listed if other not in gone]
    for setting in _KEYED:
        pairs = (getattr(recipe, setting) or {}).items()
        changes[setting] = {key: value for key, value in pairs if key not in gone}
    changes["error_columns"] = {k: e for k, e in changes["error_columns"].items() if e not in gone}
    return recipe.replace(**changes)


def text_columns(frame: pd.DataFrame) -> set[str]:
    return {name for name, dtype in frame.dtypes.items() if not dtypes.is_numeric(dtype)}


def respelt(
    recipe: Recipe, changed: Mapping[str, str], header: Collection[str], texts: Collection[str]
) -> Recipe:
    """`header` has every name that the recipe may use, and `texts` those of the text columns."""

    def new(name: str) -> str:
        return changed.get(names.find(name, header) or "", name)

    def expression(text: str) -> str:
        try:
            tree = parse(text, lambda name: names.find(name, header) is not None)
        except InputError:
            return text  # It is refused where it is used.
        return _rewritten(text, mentions(tree, lambda n: names.find(n, header) in texts), new)

    def error(text: str) -> str:
        return ",".join(map(new, names.find_pair(text, header) or [text]))

    changes: dict[str, Any] = {s: new(v) for s in _SINGLE if (v := getattr(recipe, s))}
    for setting in _LISTS:
        if isinstance(listed := getattr(recipe, setting), tuple):
            changes[setting] = [new(name) for name in listed]
    for setting in _KEYED:
        if pairs := getattr(recipe, setting):
            converters = {"derived": expression, "error_columns": error, "limit_columns": error}
            convert = converters.get(setting, lambda v: v)
            changes[setting] = {new(name): convert(value) for name, value in pairs.items()}
    if pairs := recipe.error_correlations:
        changes["error_correlations"] = {error(both): new(name) for both, name in pairs.items()}
    return recipe.replace(**changes, where=recipe.where and expression(recipe.where))


def _rewritten(text: str, leaves: list[Node], new: Callable[[str], str]) -> str:
    for leaf in sorted(set(leaves), key=lambda leaf: leaf.span, reverse=True):
        if new(leaf.text) != leaf.text:
            text = text[: leaf.span[0]] + spell(new(leaf.text)) + text[leaf.span[1] :]
    return text
