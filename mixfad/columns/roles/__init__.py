"""Each column's role, from the file's metadata, the name and the values together."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from mixfad.columns.roles import magnitudes, metadata, repeats, shapes, vocabulary
from mixfad.columns.roles.companions import Companions
from mixfad.columns.roles.profile import Profile, profiles_of
from mixfad.columns.roles.role import Clue, ColumnRole
from mixfad.model.recipe import RoleName

__all__ = ["CONSTANT", "FEW_VALUES", "ColumnRole", "Profile", "assign_roles", "profiles_of"]

CONSTANT = "it is constant"
FEW_VALUES = "few distinct values probably mean a code"


def assign_roles(columns: Mapping[str, Profile]) -> dict[str, ColumnRole]:
    companions = Companions(columns)
    clues = {
        name: [*metadata.clues(column), *vocabulary.clues(column), *shapes.clues(column)]
        for name, column in columns.items()
        if name not in companions.roles
    }
    has_coordinates = any(
        _weigh(columns[name], found).role == "position" for name, found in clues.items()
    )
    for name, clue in shapes.among_others(columns, has_coordinates):
        if name in clues:
            clues[name].append(clue)
    roles = {
        name: companions.roles.get(name) or _weigh(c, clues[name]) for name, c in columns.items()
    }

    def measurements() -> list[Profile]:
        return [c for name, c in columns.items() if roles[name].role == "measurement" and c.n_known]

    roles |= _codes(measurements())
    bands = magnitudes.find(c for c in measurements() if roles[c.name].reason != CONSTANT)
    roles |= {name: ColumnRole("measurement", "a magnitude") for name in bands}
    logarithmic = bands.keys() | {
        name
        for name, column in columns.items()
        if column.is_numeric
        and (metadata.is_logarithmic(column) or vocabulary.is_logarithmic(column))
    }
    roles |= repeats.find(measurements(), logarithmic)
    for name in logarithmic | companions.errors.keys():
        errors, band = companions.errors.get(name, ()), bands.get(name)
        roles[name] = replace(
            roles[name], errors=errors, logarithmic=name in logarithmic, band=band
        )
    return roles


def _weigh(column: Profile, clues: Iterable[Clue]) -> ColumnRole:
    """The role with most weight, for the weightiest reason."""
    by_role: dict[RoleName, list[Clue]] = defaultdict(list)
    if column.is_numeric:
        by_role["measurement"] = [Clue("measurement", 1, "")]
    for clue in clues:
        if column.is_numeric or clue.role != "measurement":
            by_role[clue.role].append(clue)
    role = max(by_role, key=lambda role: sum(clue.weight for clue in by_role[role]))
    best = max(by_role[role], key=lambda clue: (bool(clue.reason), clue.weight))
    return ColumnRole(
        role, best.reason or ("numbers that vary" if column.n_known else "it is empty")
    )


def _codes(columns: list[Profile]) -> dict[str, ColumnRole]:
    """Columns with too few values to be measurements, unless the table is one of scores."""
    few = [c for c in columns if c.spread.has_few_values and (c.is_whole or c.n_distinct == 2)]
    scores = [column for column in few if column.n_distinct >= 4]
    if len(scores) >= max(3, 2 * len(columns) / 3):
        few = [column for column in few if column.n_distinct < 4]
    found = {column.name: ColumnRole("flag", FEW_VALUES) for column in few}
    for column in columns:
        # The sample may have missed the rows that differ.
        if column.n_distinct == 1 and column.series.nunique() == 1 and column.n_known > 1:
            found[column.name] = ColumnRole("measurement", CONSTANT)
    return found
