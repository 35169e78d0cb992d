"""Progress and warnings, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from mixfad.execution import Progress


def warn(*messages: str) -> None:
    for message in messages:
        print(f"warning: {message}", file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None]]:
    """A bar on a terminal. A log file gets a line at each quarter of a stage."""
    console = Console(stderr=True)
    if not console.is_interactive:
        yield _logger()
        return
    columns = (
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TimeRemainingColumn(),
    )
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=1)

        def report(progress: Progress) -> None:
            if bar.tasks[0].description != progress.stage:
                bar.reset(task, description=progress.stage)
            bar.update(task, completed=progress.fraction)

        yield report


def _logger() -> Callable[[Progress], None]:
    written = set()

    def report(progress: Progress) -> None:
        line = f"{progress.stage}: {25 * int(4 * progress.fraction)}%"
        if line not in written:
            written.add(line)
            print(line, file=sys.stderr, flush=True)

    return report
