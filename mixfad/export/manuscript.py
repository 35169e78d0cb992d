"""One zip for a paper: figures, tables, methods, references, the recipe, and a LaTeX file."""

import io
import textwrap
from collections.abc import Iterator
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from mixfad.export.latex import escape_latex, to_latex
from mixfad.export.methods import methods_paragraph
from mixfad.export.printing.sizes import WIDTHS, width_of
from mixfad.export.references import cited_in
from mixfad.export.spreadsheet import to_csv
from mixfad.export.tables import TABLES
from mixfad.figures import FIGURES, NotApplicable, View
from mixfad.results.answer import answer_of

_MOST_TYPESET_CELLS = 600
_PREAMBLE = r"""\documentclass[twocolumn]{article}
\usepackage{graphicx}
\setlength{\textwidth}{7.1in}
\setlength{\columnsep}{0.4in}
\setlength{\oddsidemargin}{-0.3in}
\setlength{\textheight}{9.5in}
\setlength{\topmargin}{-0.75in}
\begin{document}"""


def write_zip(view: View, recipe: bytes, path: Path, width: str | None = None) -> None:
    """`recipe` is the run's recipe.json. `width` is every figure's; by default each has its own."""
    methods = methods_paragraph(view)
    cited = cited_in(methods)
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        archive.writestr("recipe.json", recipe)
        archive.writestr("methods.txt", methods + "\n")
        archive.writestr("methods.tex", _paragraph(methods) + "\n")
        archive.writestr("references.bib", "\n\n".join(cited.values()) + "\n")
        lines = [
            _PREAMBLE,
            rf"\section*{{The kinds in {escape_latex(view.analysis.catalogue.name)}}}",
            _paragraph(str(answer_of(view.analysis, view.solution))),
            *(r"\section*{Methods}", r"\input{methods}", rf"\nocite{{{','.join(cited)}}}"),
            *(r"\bibliographystyle{plain}", r"\bibliography{references}"),
            *_in_batches(list(_figures(view, archive, width))),
            *_in_batches(list(_tables(view, archive))),
            r"\end{document}",
        ]
        archive.writestr("paper.tex", "\n".join(lines) + "\n")


def _figures(view: View, archive: ZipFile, width: str | None) -> Iterator[str]:
    from mixfad.export.printing.drawing import save_figure

    for name, spec in FIGURES.items():
        try:
            save_figure(view, name, pdf := io.BytesIO(), "pdf", width)
        except NotApplicable:
            continue
        archive.writestr(f"figures/{name}.pdf", pdf.getvalue())
        kind = "figure*" if width_of(name, width) == WIDTHS["page"] else "figure"
        # Paper has nothing to hover on.
        caption = f"{spec.title}. {spec.caption.partition(' Hover')[0]}"
        yield "\n".join(
            [
                rf"\begin{{{kind}}}",
                rf"\includegraphics[width=\linewidth]{{figures/{name}.pdf}}",
                rf"\caption{{{escape_latex(caption)}}}",
                rf"\label{{fig:{name}}}",
                rf"\end{{{kind}}}",
            ]
        )


def _tables(view: View, archive: ZipFile) -> Iterator[str]:
    """A table that would fill pages comes only as CSV."""
    for name, spec in TABLES.items():
        try:
            frame = spec.build(view)
        except NotApplicable:
            continue
        archive.writestr(f"tables/{name}.csv", to_csv(frame))
        if frame.size <= _MOST_TYPESET_CELLS:
            archive.writestr(f"tables/{name}.tex", to_latex(frame, spec.title))
            yield rf"\input{{tables/{name}}}"


def _in_batches(floats: list[str]) -> Iterator[str]:
    """LaTeX can hold back only so many floats."""
    for first in range(0, len(floats), 8):
        yield from [*floats[first : first + 8], r"\clearpage"]


def _paragraph(text: str) -> str:
    return textwrap.fill(escape_latex(text), 96, break_long_words=False, break_on_hyphens=False)
