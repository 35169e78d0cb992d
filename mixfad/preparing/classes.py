"""Checks on the column of classes, and the offer to pool those that are spelt nearly alike."""

from mixfad.columns import dtypes
from mixfad.columns.labels import Labels, suggested_pools
from mixfad.preparing.prepared import Concern, Prepared
from mixfad.preparing.quantities import Quantities
from mixfad.text import listed, quoted


def check_classes(prepared: Prepared) -> list[Concern]:
    recipe = prepared.recipe
    read = {
        name: Labels.read(prepared.table[name], recipe.pool)
        for name in filter(None, (recipe.known, recipe.learn))
    }
    if recipe.learn:
        read[recipe.learn].take(prepared.rows).require_usable(f"the column {recipe.learn}")
    spelt = {x for name in read for x in Labels.read(prepared.table[name]).classes}
    pooled = {name: list(members) for name, members in (recipe.pool or {}).items()}
    concerns = []
    if absent := [x for members in pooled.values() for x in members if x not in spelt]:
        concerns.append(Concern(f"No row has the pooled class {listed(map(quoted, absent))}."))
    for name, alike in suggested_pools(
        sorted({x for y in read.values() for x in y.classes})
    ).items():
        own = listed(map(quoted, alike))
        problem = f"The classes {own} differ only in case or spaces."
        if not name:
            problem = f"{own} may mean that the class is unknown."
        members = [x for old in alike for x in (old, *pooled.get(old, ()))]
        rest = {key: x for key, x in pooled.items() if key not in alike}
        change = {"pool": rest | {name: [x for x in (*rest.get(name, ()), *members) if x in spelt]}}
        remedy = "Take them as one class" if name else "Call that unknown"
        how = f"To {remedy[0].lower()}{remedy[1:]}, add --pool '{name}={','.join(alike)}'."
        concerns.append(Concern(problem, how, remedy, change))
    return concerns


def offer_learning(data: Quantities, prepared: Prepared) -> list[Concern]:
    """Of the first column of classes that only some of the fitted rows have."""
    recipe, total = prepared.recipe, len(prepared.rows)
    for name, role in data.roles.items() if not (recipe.learn or recipe.known) else ():
        if role.role != "class" or dtypes.is_numeric(data.series(name).dtype):
            continue
        labels = Labels.read(data.series(name).iloc[prepared.rows])
        known = int(labels.known.sum())
        if 2 <= len(labels.classes) <= known / 5 and known < 0.9 * total:
            fact = f"{name} gives the class of {known:,} of the {total:,} rows."
            how = f"To classify the others, add --learn '{name}'."
            return [Concern(fact, how, "Classify the others", {"learn": name})]
    return []
