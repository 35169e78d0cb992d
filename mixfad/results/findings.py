"""What a model found and what to doubt about it, in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mixfad.arrays import Ints
from mixfad.engine.search.steps import left_out
from mixfad.merging import Level, title
from mixfad.merging.rule import NO_PAIR
from mixfad.merging.tree import set_label
from mixfad.model.cell import Cell
from mixfad.model.spec import largest_factor_count
from mixfad.model.support import may_win
from mixfad.results.membership import FAR, sample_rows
from mixfad.results.paper_grid import has_paper_grid
from mixfad.results.result import NEAR_TIE, Result
from mixfad.results.solution import Solution
from mixfad.results.stability import RECOVERED
from mixfad.results.survey import survey_doubts, survey_summary
from mixfad.text import counted, listed

_RIVALS_NAMED = 3
_MOST_MERGED = 10
_MOVED_SHARE = 0.02
_CLOSE_JOIN = 0.15
_SELDOM = 0.8
_OTHER_MEMBERS = 0.05
_OF_MODELS = ("near_tie", "left_out")
_OF_MERGING = ("merges_differently", "close_join")
_WORST_FIRST = (
    *("degenerate", "beats_winner", "not_winner", "preset", "other_kinds", "unstable_kinds"),
    *("open_split", "other_members", "mostly_hidden", "mostly_limits", "grid_edge"),
    *("not_converged", "one_start", "outliers", "papers_rule", "unstable_count"),
    *("unstable_groups", *_OF_MODELS, *_OF_MERGING),
)


@dataclass(frozen=True)
class Doubt:
    """One reason for caution."""

    kind: str
    """Such as "near_tie" or "outliers"."""
    text: str
    """In plain words."""
    model: str | None = None
    """The key of another model worth a look."""
    kinds: int | None = None
    """Another number of kinds worth a look."""
    level: int | None = None
    """A level of the merge tree worth a look."""


@dataclass(frozen=True)
class Findings:
    """What a model found, and what to doubt."""

    summary: str
    """A few sentences on the model's groups, their kinds and their merging."""
    doubts: tuple[Doubt, ...]
    """Worst first. Empty if no check raised one."""

    @property
    def about_answer(self) -> list[Doubt]:
        """Those that could change the kinds."""
        return [x for x in self.doubts if x.kind not in (*_OF_MERGING, *_OF_MODELS)]

    @property
    def about_merging(self) -> list[Doubt]:
        """The near ties of the paper's rule."""
        return [x for x in self.doubts if x.kind in _OF_MERGING]

    @property
    def about_models(self) -> list[Doubt]:
        """Those on the choice of the model that leave the kinds as they are."""
        return [x for x in self.doubts if x.kind in _OF_MODELS]

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        return cls(data["summary"], tuple(Doubt(**doubt) for doubt in data["doubts"]))


def findings_of(analysis: Result, solution: Solution) -> Findings:
    return solution.memo.get("findings", lambda: _find(analysis, solution))


def _find(analysis: Result, solution: Solution) -> Findings:
    doubts = (
        *_about_rivals(analysis, solution),
        *_about_other_divisions(solution),
        *_about_grid(analysis, solution.cell),
        *_about_fit(solution),
        *(Doubt(*doubt) for doubt in survey_doubts(solution)),
        *_about_joins(solution),
        *_about_stability(solution),
        *_about_outliers(solution),
    )
    parts = (
        _choice(analysis, solution),
        survey_summary(solution),
        _kinds(solution),
        _merging(solution),
    )
    ordered = sorted(doubts, key=lambda doubt: _WORST_FIRST.index(doubt.kind))
    return Findings(" ".join(filter(None, parts)), tuple(ordered))


def _choice(analysis: Result, solution: Solution) -> str:
    cell, (n_rows, n_columns) = solution.cell, solution.prepared.values.shape
    if analysis.recipe.preset:
        subject = "Started from the paper's groups, the model"
    elif cell is analysis.winner and len(analysis.ranked) > 1:
        subject = f"The best of {len(analysis.ranked)} models by BIC"
    else:
        subject = "This model"
    data = f"{counted(n_rows, 'row')} and {counted(n_columns, 'column')}"
    found = f"{subject} ({cell.spec.label}) finds {counted(cell.groups, 'group')} in {data}"
    if cell.groups == 1:
        return f"{found}."
    sizes = [f"{size:,}" for size in solution.level().sizes]
    return f"{found}, with {listed(sizes, most=12)} members."


def _kinds(solution: Solution) -> str:
    tree = solution.tree_of(solution.cell)
    if solution.cell.groups == 1:
        return "That is one kind."
    if tree.count == solution.cell.groups:
        return "Each is a kind."
    formed = "one kind" if tree.count == 1 else f"{tree.count} kinds"
    if tree.count == 1 and not tree.stray_groups:
        return f"They form {formed}."
    strays = (
        f", and the rest ({listed(tree.stray_groups)}) hold strays" if tree.stray_groups else ""
    )
    return f"They form {formed}: {set_label(tree.groups)}{strays}."


def _merging(solution: Solution) -> str:
    first, final = solution.merge.stages[0], solution.merge.final
    if solution.cell.groups == 1:
        return ""
    if len(final.groups) == len(first.groups):
        overlap = f"Their generalised overlap is {_overlap(final)}"
        return f"{overlap}. The paper's merging rule joins none of them, as {solution.merge.stop}."
    return (
        f"By the paper's rule on overlaps they merge into {len(final.groups)}: {final.label}. "
        f"That takes the generalised overlap from {_overlap(first)} "
        f"to {_overlap(final)}."
    )


def _overlap(level: Level) -> str:
    """Monte Carlo cannot tell the smallest overlaps from 0."""
    return (
        f"{level.generalised_overlap:.2g}" if level.generalised_overlap >= 1e-3 else "under 0.001"
    )


def _about_rivals(analysis: Result, solution: Solution) -> Iterator[Doubt]:
    cell, winner = solution.cell, analysis.winner
    if cell is not winner:
        if analysis.recipe.preset:
            yield Doubt("not_winner", "This is not the paper's model.", winner.key)
        elif not may_win(cell.spec, analysis.recipe):
            text = f"This model lacks the background asked for, unlike {winner.spec.label}."
            yield Doubt("not_winner", text, winner.key)
        elif not cell.degenerate and _gap(cell, winner) < 0:
            text = (
                f"Fitted in full, this model beats the search's winner, {winner.spec.label}, by "
                f"{-_gap(cell, winner):,.1f} in BIC. Fit the catalogue again with thorough effort."
            )
            yield Doubt("beats_winner", text, winner.key)
        elif not cell.degenerate:
            gap = f"Its BIC is {_gap(cell, winner):,.1f} higher than that of"
            text = f"This is not the best model. {gap} {winner.spec.label}."
            if analysis.models[cell.key].sketched:
                text += " The search only sketched it, and it has now been fitted in full."
            yield Doubt("not_winner", text, winner.key)
        return
    rivals = analysis.near_ties
    if rivals:
        names = "; ".join(
            f"{x.spec.label} (+{_gap(x, winner):.1f})" for x in rivals[:_RIVALS_NAMED]
        )
        if more := len(rivals[_RIVALS_NAMED:]):
            names += f"; and {more} more"
        text = f"The data hardly prefer this model to others within {NEAR_TIE} in BIC: {names}."
        yield Doubt("near_tie", text, rivals[0].key)
    nearest = {count: key for key, count in reversed(solution.kinds.rivals.items())}
    for count in sorted(nearest.keys() - {solution.kinds.found}):
        label = analysis.models[nearest[count]].spec.label
        text = f"A near-tied model ({label}) gives {counted(count, 'kind')}."
        yield Doubt("other_kinds", text, nearest[count])
    # With many groups a merge takes long, and two merges nearly always differ.
    for rival in rivals[:_RIVALS_NAMED] if cell.groups <= _MOST_MERGED else ():
        if difference := _merge_difference(solution, analysis.solution(rival.key)):
            text = f"Under the paper's rule, a near-tied model ({rival.spec.label}) {difference}."
            yield Doubt("merges_differently", text, rival.key)


def _merge_difference(ours: Solution, theirs: Solution) -> str:
    count, other = (len(solution.merge.final.groups) for solution in (ours, theirs))
    if count != other:
        return f"ends with {counted(other, 'group')} after merging, not {count}"
    rows = sample_rows(np.arange(len(ours.prepared.values)), ours.recipe.seed)
    moved = _moved(_final_labels(ours, rows), _final_labels(theirs, rows))
    if moved < _MOVED_SHARE:
        return ""
    return f"also ends with {count} groups, but puts {moved:.0%} of the rows in another one"


def _moved(ours: Ints, theirs: Ints) -> float:
    """The share of the rows that must move for two partitions to agree."""
    table = np.zeros((ours.max() + 1, theirs.max() + 1))
    np.add.at(table, (ours, theirs), 1)
    return float(1 - min(table.max(axis=0).sum(), table.max(axis=1).sum()) / len(ours))


def _about_other_divisions(solution: Solution) -> Iterator[Doubt]:
    kinds, rows = solution.kinds, sample_rows(np.arange(len(solution.data)), solution.recipe.seed)
    if (division := kinds.next) and division.split.open:
        which = "The objects" if kinds.count == 1 else f"Kind {division.kind}"
        sizes = " and ".join(f"{size:,}" for size in division.sizes)
        yield Doubt("open_split", f"{which} may be two kinds, of {sizes}.", kinds=division.count)
    if kinds.count == 1 or kinds.asked:
        return
    final = len(solution.merge.final.groups)
    if (moved := _moved(kinds.labels[rows], _final_labels(solution, rows))) > _OTHER_MEMBERS:
        text = f"The paper's rule ends with {counted(final, 'group')}, which differ from the kinds"
        yield Doubt("papers_rule", f"{text} in {moved:.0%} of the rows.", level=final)
    for rival in solution.rivals[:_RIVALS_NAMED]:
        if rival.mixture and (tree := solution.tree_of(rival)).count == kinds.count:
            theirs = tree.shares(rival.mixture, solution.data[rows]).argmax(axis=1)
            if (moved := _moved(kinds.labels[rows], theirs)) > _OTHER_MEMBERS:
                text = f"A near-tied model ({rival.spec.label}) puts {moved:.0%} of the rows"
                yield Doubt("other_members", f"{text} in another kind.", rival.key)
                return


def _final_labels(solution: Solution, rows: Ints) -> Ints:
    return solution.level(len(solution.merge.final.groups)).labels[rows]


def _about_grid(analysis: Result, cell: Cell) -> Iterator[Doubt]:
    if cell is not analysis.winner:
        return
    if analysis.recipe.preset and has_paper_grid(analysis.recipe):
        text = "The paper's model was fitted from its published groups alone."
        yield Doubt("preset", f"{text} A full search finds a better fit with other groups.")
        return
    if analysis.recipe.preset:
        yield Doubt(
            "preset",
            "This is one model from one start, made to follow the paper. No other K, q or start "
            "was tried, and a search may find a better fit with other groups.",
        )
        return
    if notes := left_out(analysis.recipe, *analysis.prepared.values.shape):
        yield Doubt("left_out", " ".join(["Some models were left out of the search.", *notes]))
    tried = analysis.groups_tried
    if len(tried) == 1:
        yield Doubt("grid_edge", f"Only K = {cell.groups} was tried, so the data did not choose K.")
    elif cell.groups == max(tried):
        scaled = not any(x.is_linear for x in analysis.prepared.transforms)
        tried_already = {"log10": scaled, "t groups": cell.spec.student}
        untried = [name for name, done in tried_already.items() if not done]
        remedy = f": try {', or '.join(untried)}" if untried else ""
        yield Doubt(
            "grid_edge",
            f"The best K, {cell.groups}, is the largest tried. Try more groups. If K keeps rising, "
            f"the groups are only tracing skewed or heavy-tailed data{remedy}.",
        )
    elif cell.groups == min(tried) > 1:
        yield Doubt("grid_edge", f"The best K, {cell.groups}, is the smallest tried. Try fewer.")
    counts = [other.factors for other in analysis.cells if isinstance(other.factors, int)]
    if len(set(counts)) > 1 and cell.factors == max(counts) < largest_factor_count(
        *analysis.prepared.values.shape
    ):
        yield Doubt("grid_edge", f"The best q, {cell.factors}, is the largest tried. Try more.")


def _about_fit(solution: Solution) -> Iterator[Doubt]:
    cell = solution.cell
    if cell.degenerate:
        yield Doubt("degenerate", f"This fit is degenerate and cannot win. {cell.note}".strip())
    if not cell.converged:
        yield Doubt("not_converged", "The fit reached its limit of iterations before it converged.")
    if cell.hits == 1 and cell.groups > 1 and not solution.recipe.preset:
        yield Doubt(
            "one_start",
            "Only one start reached this fit, so a better one may exist. "
            "Try more effort or another seed.",
        )


def _about_joins(solution: Solution) -> Iterator[Doubt]:
    merge = solution.merge
    made = [join for join in merge.joins if join.stage is not None]
    refused = merge.joins[len(made) : len(made) + 1] if merge.stop == NO_PAIR else []
    for join in made + refused:
        if abs(join.overlap - join.threshold) <= _CLOSE_JOIN * join.threshold:
            verdict = "only just join" if join.stage else "only just stay apart"
            yield Doubt(
                "close_join",
                f"Groups {title(join.left)} and {title(join.right)} {verdict} under the paper's "
                f"rule: the overlap is {join.overlap:.3g}, against a threshold of "
                f"{join.threshold:.3g}.",
            )


def _about_stability(solution: Solution) -> Iterator[Doubt]:
    if (stability := solution.stability) is None:
        return
    count = solution.cell.groups
    if stability.wins[count] < _SELDOM:
        others = sorted(stability.wins.items(), key=lambda item: -item[1])
        shares = [f"K = {k} in {share:.0%}" for k, share in others if k != count and share > 0]
        text = f"K = {count} wins in only {stability.wins[count]:.0%} of the resamples"
        yield Doubt("unstable_count", "; ".join(filter(None, [text, listed(shares)])) + ".")
    if weak_kinds := [
        f"{n} ({kind.jaccard:.2f})"
        for n, kind in enumerate(stability.kinds, 1)
        if kind.jaccard < RECOVERED
    ]:
        text = f"Under resampling these kinds have a Jaccard stability below {RECOVERED}"
        yield Doubt("unstable_kinds", f"{text}: {listed(weak_kinds, most=12)}.")
    weak = [group for group in stability.groups if group.jaccard < RECOVERED]
    if weak:
        names = listed([f"{title(group.members)} ({group.jaccard:.2f})" for group in weak], most=12)
        text = f"Under resampling these groups have a Jaccard stability below {RECOVERED}: {names}."
        yield Doubt("unstable_groups", text)


def _about_outliers(solution: Solution) -> Iterator[Doubt]:
    prepared, far = solution.prepared, solution.outliers
    expected = FAR * len(prepared.values)
    student = solution.mixture.dof is not None
    if solution.cell.spec.background:
        return  # It takes the far rows, which are then strays.
    if not len(far) or (not student and len(far) <= 3 * expected + 3):
        return
    rows = prepared.rows[far[:5]]
    identifiers = prepared.identifiers
    names = [(identifiers is not None and identifiers[row]) or f"row {row + 1}" for row in rows]
    advice = "The t groups give them little weight." if student else "Try t groups."
    yield Doubt(
        "outliers",
        f"Far from every group: {counted(len(far), 'row')}, where Gaussian groups would leave "
        f"one in {1 / FAR:,.0f}. Farthest first: {listed(names)}. {advice}",
    )


def _gap(cell: Cell, winner: Cell) -> float:
    assert cell.bic is not None and winner.bic is not None
    return cell.bic - winner.bic
