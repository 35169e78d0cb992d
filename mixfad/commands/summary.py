"""What `mixfad fit` prints."""

from collections.abc import Sequence
from textwrap import fill

from mixfad.api.analysis import Analysis
from mixfad.export.tables import classes as class_tables
from mixfad.export.tables import kinds as kind_tables
from mixfad.export.text import Cells
from mixfad.figures import View
from mixfad.figures.units import shown_moments
from mixfad.merging import title
from mixfad.preparing.prepared import Prepared
from mixfad.reading.catalogue import Catalogue
from mixfad.results.learned_words import learned_doubts, learned_summary
from mixfad.results.solution import Solution

_WIDTH = 88
_MODELS_SHOWN = 5
_COLUMNS_SHOWN = 12
_NAMES_SHOWN = 200
_KINDS_ACROSS = 2


def describe_input(catalogue: Catalogue, prepared: Prepared, verbose: bool = False) -> str:
    """The rows and columns that are fitted, and each choice that was made for the user."""
    logged = [n for n, t in zip(prepared.columns, prepared.transforms, strict=True) if t.is_log]
    most = _NAMES_SHOWN if verbose or not prepared.series else _COLUMNS_SHOWN
    lines = [_rows("fitting", catalogue, prepared), _names("Columns", prepared.columns, most)]
    lines.append(_names("log10", logged, most))
    lines += [_hanging("Chosen: ", choice.text) for choice in prepared.choices]
    return "\n".join(lines)


def describe_prediction(catalogue: Catalogue, solution: Solution) -> str:
    rows = _rows("classified", catalogue, solution.prepared)
    model = f"Model: {solution.cell.spec.label}"
    far = f"Far from every group: {len(solution.outliers):,}, flagged in the column far"
    kinds = solution.kinds
    sizes = [[title, f"{size:,}"] for title, size in zip(kinds.titles, kinds.sizes, strict=True)]
    strays = [["strays", f"{kinds.strays:,}"]] if kinds.strays else []
    table = text_table("Kinds", ["kind", "rows"], sizes + strays)
    parts = [f"{rows}\n{model}", table, _groups(solution), far]
    if solution.learned:
        classes = solution.grouping("classes")
        counts = [
            [name, f"{size:,}"] for name, size in zip(classes.titles, classes.sizes, strict=True)
        ]
        parts.insert(1, text_table("Predicted classes", ["class", "rows"], counts))
    return "\n\n".join(parts)


def describe_result(analysis: Analysis, verbose: bool = False) -> str:
    """The answer and what to doubt. The evidence follows only if it is asked for."""
    findings = analysis.findings()
    answer, *tables = _answer(analysis)
    sections = [answer]
    if shown := findings.doubts if verbose else findings.about_answer:
        doubts = [_hanging("  - ", doubt.text) for doubt in shown]
        sections.append("\n".join(["What to doubt", *doubts]))
    sections += tables
    if analysis.learned:
        sections += _classes(analysis)
    if verbose:
        sections += [fill(findings.summary, _WIDTH), *_evidence(analysis)]
    else:
        sections.append(f"Best model: {analysis.winner.spec.label}. --verbose prints the evidence.")
    return "\n" + "\n\n".join(sections)


def _classes(analysis: Analysis) -> list[str]:
    solution = analysis.solution()
    lines = [learned_summary(solution.learned), *learned_doubts(solution)]
    parts = ["\n".join(["Classes", *(_hanging("  ", line) for line in lines)])]
    if solution.learned.scores:
        cells = Cells.of(class_tables.scores(View(analysis)))
        parts.append(text_table("Cross-validated (and 68% intervals)", cells.header, cells.rows))
    return parts


def _evidence(analysis: Analysis) -> list[str]:
    best = analysis.solution()
    sections = [_models(analysis), _groups(best)]
    if len(analysis.prepared.columns) <= _COLUMNS_SHOWN:
        sections.append(_means(best))
    if best.cell.groups > 1:
        sections.append(_levels(best))
    if best.stability is not None:
        sections.append(_stability(best))
    return sections


def _answer(analysis: Analysis) -> list[str]:
    answer, view = analysis.answer, View(analysis, level="kinds")
    lines = [_hanging("  ", text) for text in answer.sentences]
    cells = Cells.of(kind_tables.kinds(view))
    header, *rows = cells.header, *cells.rows
    if analysis.kinds.count <= _KINDS_ACROSS:
        header, *rows = map(list, zip(header, *rows, strict=True))
    tables = [text_table("Each kind's median (and its middle 68%)", header, rows)]
    if analysis.kinds.known:
        known = Cells.of(kind_tables.known(view))
        tables.append(text_table("Kinds against the known classes", known.header, known.rows))
    return ["\n".join([f"Answer: {answer.title}", *lines]), *tables]


def _rows(verb: str, catalogue: Catalogue, prepared: Prepared) -> str:
    lines = [f"{catalogue.name}: {verb} {len(prepared.values):,} of {len(catalogue.frame):,} rows"]
    lines += [f"  {step.label}: {step.kept:,} left" for step in prepared.funnel if step.removed]
    return "\n".join(lines)


def _names(label: str, names: Sequence[str], most: int) -> str:
    more = f", … ({len(names):,} in all; see recipe.json)" if len(names) > most else ""
    return _hanging(f"{label}: ", (", ".join(names[:most]) or "none") + more)


def _models(analysis: Analysis) -> str:
    least = analysis.winner.bic or 0.0
    rows = [
        [cell.spec.label, f"{cell.loglik:.1f}", f"{cell.bic:.1f}", f"{cell.bic - least:.1f}"]
        for cell in analysis.ranked[:_MODELS_SHOWN]
        if cell.bic is not None
    ]
    return text_table(
        "Best models (smaller BIC is better)", ["model", "loglik", "BIC", "ΔBIC"], rows
    )


def _groups(solution: Solution) -> str:
    simple = solution.level()
    columns = {
        "group": simple.titles,
        "rows": [f"{size:,}" for size in simple.sizes],
        "weight": [f"{weight:.3f}" for weight in simple.weights],
    }
    if solution.mixture.dof is not None:
        columns["dof"] = [f"{dof:.1f}" for dof in solution.mixture.dof]
    if simple.burst_names:
        columns["duration-fluence-spectrum"] = simple.burst_names
    return text_table("Simple groups", list(columns), list(zip(*columns.values(), strict=True)))


def _means(solution: Solution) -> str:
    simple, prepared = solution.level(), solution.prepared
    means = shown_moments(prepared, simple.means, simple.deviations)[0]
    rows = [
        [f"log10 {name}" if transform.is_log else name, *(f"{mean:.4g}" for mean in own)]
        for name, transform, own in zip(prepared.columns, prepared.transforms, means.T, strict=True)
    ]
    return text_table("Means", ["group", *simple.titles], rows)


def _levels(solution: Solution) -> str:
    merge = solution.merge
    rows = [
        [
            level.label,
            f"{level.generalised_overlap:.4f}",
            "← the rule stops" if level.groups == merge.final.groups else "",
        ]
        for level in merge.levels
    ]
    return text_table(
        f"Merging by the paper's rule (κ = {merge.kappa})",
        ["groups", "generalised overlap", ""],
        rows,
    )


def _stability(solution: Solution) -> str:
    stability = solution.stability
    assert stability is not None
    named = {f"kind {number}": kind for number, kind in enumerate(stability.kinds, 1)}
    named |= {title(group.members): group for group in stability.groups}
    rows = [
        [name, f"{group.jaccard:.2f}", "{:.3f}–{:.3f}".format(*group.weight)]
        for name, group in named.items()
    ]
    heading = f"Stability over {stability.resamples:,} resamples"
    lines = [text_table(heading, ["group", "Jaccard", "weight, 95%"], rows)]
    for join, support in zip(solution.merge.joins, stability.support, strict=True):
        lines.append(
            f"  The join of {title(join.left)} and {title(join.right)} recurs in {support:.0%}"
        )
    wins = [f"K = {count} in {share:.0%}" for count, share in stability.wins.items() if share]
    counts = [f"{count} in {share:.0%}" for count, share in stability.kind_counts.items()]
    lines.append(_hanging("  Kinds: ", ", ".join(counts)))
    return "\n".join([*lines, _hanging("  Least BIC: ", ", ".join(wins) or "none")])


def _hanging(label: str, text: str) -> str:
    indent = " " * len(label)
    return fill(
        text, _WIDTH, initial_indent=label, subsequent_indent=indent, break_on_hyphens=False
    )


def text_table(heading: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """The first column to the left, and the rest to the right."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [
        "  ".join(["", row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in (header, *rows)
    ]
    return "\n".join([heading, *lines])
