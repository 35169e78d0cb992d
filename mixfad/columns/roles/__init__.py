"""Each column's role, from the file's metadata, the name and the values together."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from mixfad.columns.roles import curves, magnitudes, metadata, repeats, shapes, versions, vocabulary
from mixfad.columns.roles.companions import Companions
from mixfad.columns.roles.profile import Profile, profiles_of
from mixfad.columns.roles.role import CONSTANT, FEW_VALUES, Clue, ColumnRole
from mixfad.model.recipe import RoleName

__all__ = ["CONSTANT", "FEW_VALUES", "ColumnRole", "Profile", "assign_roles", "profiles_of"]


def assign_roles(
    columns: Mapping[str, Profile], runs: Mapping[str, Sequence[str]]
) -> dict[str, ColumnRole]:
    """`runs` are the columns that may be series, by name."""
    companions = Companions(columns)
    in_runs = curves.find(
        runs,
        lambda name: companions.roles.get(name) or _weigh(columns[name], _clues(columns[name])),
        lambda name: _is_constant(columns[name]),
    )
    settled = companions.roles | in_runs
    clues = {name: _clues(column) for name, column in columns.items() if name not in settled}
    has_coordinates = any(
        _weigh(columns[name], found).role == "position" for name, found in clues.items()
    )
    for name, clue in shapes.among_others(columns, has_coordinates):
        if name in clues:
            clues[name].append(clue)
    roles = {name: settled.get(name) or _weigh(c, clues[name]) for name, c in columns.items()}

    def measurements() -> list[Profile]:
        return [columns[n] for n in clues if roles[n].role == "measurement" and columns[n].n_known]

    roles |= _codes(measurements())
    bands = magnitudes.find(c for c in measurements() if roles[c.name].reason != CONSTANT)
    roles |= {name: ColumnRole("measurement", "a magnitude") for name in bands}
    logarithmic = bands.keys() | {
        name
        for name, column in columns.items()
        if column.is_numeric
        and (metadata.is_logarithmic(column) or vocabulary.is_logarithmic(column))
    }
    roles |= versions.percentiles(measurements())
    roles |= versions.totals([c for c in measurements() if c.name not in logarithmic])
    roles |= repeats.find(measurements(), logarithmic)
    roles |= versions.near_repeats(measurements(), bands)
    for name in logarithmic | companions.errors.keys():
        errors, band = companions.errors.get(name, roles[name].errors), bands.get(name)
        roles[name] = replace(
            roles[name], errors=errors, logarithmic=name in logarithmic, band=band
        )
    return roles


def _clues(column: Profile) -> list[Clue]:
    return [*metadata.clues(column), *vocabulary.clues(column), *shapes.clues(column)]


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
    reason = best.reason or ("numbers that vary" if column.n_known else "it is empty")
    return ColumnRole(role, reason, is_guess=all(clue.is_guess for clue in by_role[role]))


def _codes(columns: list[Profile]) -> dict[str, ColumnRole]:
    """Columns with too few values to be measurements, unless the table is one of scores."""
    few = [c for c in columns if c.spread.has_few_values and (c.is_whole or c.n_distinct == 2)]
    scores = [column for column in few if column.n_distinct >= 4]
    if len(scores) >= max(3, 2 * len(columns) / 3):
        few = [column for column in few if column.n_distinct < 4]
    found = {column.name: ColumnRole("flag", FEW_VALUES, is_guess=True) for column in few}
    return found | {c.name: ColumnRole("measurement", CONSTANT) for c in columns if _is_constant(c)}


def _is_constant(column: Profile) -> bool:
    # The sample may have missed the rows that differ.
    return column.n_distinct == 1 and column.n_known > 1 and column.series.nunique() == 1
