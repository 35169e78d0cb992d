"""Tables of the rows that went in, the models tried, and the merging."""

from itertools import combinations

import numpy as np
import pandas as pd

from mixfad.export.text import with_decimals
from mixfad.figures import NotApplicable, View, statistics
from mixfad.figures.bic_grid import PAPER
from mixfad.figures.data import NO_ERRORS
from mixfad.figures.groups import stability_of
from mixfad.figures.merging import merge_of
from mixfad.merging import title
from mixfad.model.cell import Cell, ranked

_MOST_CORRELATED = 30


def funnel(view: View) -> pd.DataFrame:
    rows = [(step.label, step.kept, step.removed) for step in view.prepared.funnel]
    return pd.DataFrame(rows, columns=["Step", "Rows kept", "Left out"])


def sigma(view: View) -> pd.DataFrame:
    table = view.prepared.sigma_table
    if table is None or table.empty:
        raise NotApplicable(NO_ERRORS)
    symbols = dict(zip(view.prepared.columns, view.prepared.symbols, strict=True))
    counts = {f"Above {size}σ": row.to_numpy() for size, row in table.iterrows()}
    return pd.DataFrame({"Column": [symbols.get(name, name) for name in table.columns]} | counts)


def correlations(view: View) -> pd.DataFrame:
    if len(view.prepared.columns) < 2:
        raise NotApplicable("A correlation needs two columns.")
    columns, note = view.telling_columns(_MOST_CORRELATED)
    names = [view.prepared.symbols[j] for j in columns]
    matrix = statistics.correlations([view.prepared.values[:, j] for j in columns])
    heading = f"Column ({len(names)} of {len(view.prepared.columns):,})" if note else "Column"
    rows = [[view.prepared.labels[j], *row] for j, row in zip(columns, matrix, strict=True)]
    return with_decimals(pd.DataFrame(rows, columns=[heading, *names]), dict.fromkeys(names, 2))


def models(view: View) -> pd.DataFrame:
    cells, winner = view.analysis.by_standing, view.analysis.winner
    paper = winner if view.analysis.recipe.preset else None
    least = (ranked(cells)[0] if paper else winner).bic or 0.0
    rows = [
        {
            "K": cell.groups,
            "q": str(cell.factors),
            "Shared": "" if cell.spec.sharing == "none" else cell.spec.sharing,
            "Background": "yes" if cell.spec.background else "",
            "ℓ": np.nan if cell.loglik is None else cell.loglik,
            "Parameters": cell.n_parameters,
            "BIC": np.nan if cell.bic is None else cell.bic,
            "ΔBIC": np.nan if cell.bic is None or cell.degenerate else cell.bic - least,
            "Hits": cell.hits,
            "Note": f"{PAPER}." if cell is paper else _note(cell),
        }
        for cell in cells
    ]
    frame = pd.DataFrame(rows)
    for name in ("Shared", "Background", "Note"):
        if not any(frame[name]):
            del frame[name]
    return with_decimals(frame, {"ℓ": 1, "BIC": 1, "ΔBIC": 1})


def wins(view: View) -> pd.DataFrame:
    stability = stability_of(view)
    rows = [(k, round(share * stability.resamples), share) for k, share in stability.wins.items()]
    frame = pd.DataFrame(sorted(rows), columns=["K", "Resamples won", "Share"])
    return with_decimals(frame, {"Share": 2})


def levels(view: View) -> pd.DataFrame:
    merge = merge_of(view)
    stages = {len(level.groups): f"Stage {n}" for n, level in enumerate(merge.stages)}
    stages[view.solution.cell.groups] = "Simple groups"
    stages[len(merge.final.groups)] += "; the rule stopped"
    rows = [
        (len(x.groups), ", ".join(x.titles), x.generalised_overlap, stages.get(len(x.groups), ""))
        for x in merge.levels
    ]
    frame = pd.DataFrame(rows, columns=["Level", "Groups", "ω̈", "Stage"])
    return with_decimals(frame, {"ω̈": 4})


def joins(view: View) -> pd.DataFrame:
    rows = [
        (title(x.left), title(x.right), x.overlap, x.threshold, str(x.stage or "After the stop"))
        for x in merge_of(view).joins
    ]
    frame = pd.DataFrame(rows, columns=["Group", "Joins", "ω", "Threshold κ·ω̈", "Stage"])
    if stability := view.solution.stability:
        frame["Bootstrap support"] = stability.support
    return with_decimals(frame, {"ω": 4, "Threshold κ·ω̈": 4, "Bootstrap support": 2})


def overlaps(view: View) -> pd.DataFrame:
    merge = merge_of(view)
    shown = {len(level.groups) for level in merge.stages} | {view.count}
    rows = []
    for level in (level for level in merge.levels if len(level.groups) in shown):
        titles = level.titles
        rows += [
            (len(titles), titles[i], titles[j], level.overlap[i, j], level.standard_error[i, j])
            for i, j in combinations(range(len(titles)), 2)
        ]
    frame = pd.DataFrame(rows, columns=["Level", "Group", "With", "ω", "Standard error"])
    return with_decimals(frame, {"ω": 4, "Standard error": 4})


def _note(cell: Cell) -> str:
    if cell.sketched:
        return f"Only sketched. {cell.note}".strip()
    return cell.note or ("" if cell.converged else "Not converged.")
