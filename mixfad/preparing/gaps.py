"""Which columns' missing values cost the rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixfad.arrays import Bools
from mixfad.preparing.prepared import Concern
from mixfad.preparing.quantities import Quantities
from mixfad.text import counted, listed


class Cost(NamedTuple):
    columns: dict[str, int]
    """The columns without which most rows are complete, and the rows in which each is missing."""
    n_rows: int
    n_complete: int
    n_without: int


def cost(data: Quantities, columns: Sequence[str], rows: Bools) -> Cost | None:
    """None unless most of `rows` lack some value."""

    def known(name: str) -> Bools:
        return ~np.isnan(data.measured(name)[rows])

    n_rows, complete, gaps = int(rows.sum()), np.ones(rows.sum(), bool), {}
    for name in columns:
        is_known = known(name)
        complete &= is_known
        gaps[name] = n_rows - int(is_known.sum())
    if complete.sum() >= n_rows / 2:
        return None
    # From the fullest on, a column stays if it leaves half of the rows that the fullest has.
    kept, least, costly = np.ones(n_rows, bool), (n_rows - min(gaps.values())) / 2, {}
    for name in sorted(columns, key=gaps.__getitem__):
        if (both := kept & known(name)).sum() >= least:
            kept = both
        else:
            costly[name] = gaps[name]
    worst = dict(reversed(costly.items())) or dict([max(gaps.items(), key=lambda gap: gap[1])])
    return Cost(worst, n_rows, int(complete.sum()), int(kept.sum()))


def describe(found: Cost) -> str:
    gaps = listed((f"{name} ({n:,})" for name, n in found.columns.items()), 5)
    return (
        f"Only {found.n_complete:,} of {counted(found.n_rows, 'row')} have every column. "
        f"The missing values of {gaps} cost the most."
    )


def remedies(data: Quantities, columns: Sequence[str], rows: Bools) -> list[Concern]:
    if not (found := cost(data, columns, rows)):
        return []
    model = "keep rows with gaps (--missing model)"
    if found.n_without == found.n_complete:
        how = f"To use the rows that have some of the columns, {model}."
        return [Concern(describe(found), how, "Keep rows with gaps", {"missing": "model"})]
    rest = [name for name in columns if name not in found.columns]
    costly = listed(found.columns, 3) if len(found.columns) < 3 else f"{len(found.columns)} columns"
    flag = f"--columns '{','.join(rest)}'" if len(rest) <= 12 else "--columns"
    return [
        Concern(
            describe(found),
            f"To keep {found.n_without:,}, leave out {costly} ({flag}); or {model}.",
            f"Leave out {costly}, and keep {counted(found.n_without, 'row')}",
            {"columns": rest},
        )
    ]
