"""The gain from more Dask workers, each of one thread: measured, and foreseen for more cores."""

import heapq
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pandas as pd
from distributed import LocalCluster

import mixfad
from benchmarks.measure import seconds
from mixfad.api.pipeline import fit_prepared, get_ready
from mixfad.execution import Context, available_cores
from tests.engine.samples import draw, touching_groups

_FORESEEN = (2, 4, 8, 32)


class _Timed:
    """An executor that runs one task at a time, and keeps each batch's times."""

    jobs = 1

    def __init__(self) -> None:
        self.batches: list[list[float]] = []

    def map(self, function: Callable, shared: Any, tasks: Sequence) -> Iterator[tuple[int, Any]]:
        self.batches.append(times := [])
        for i, task in enumerate(tasks):
            began = time.perf_counter()
            result = function(shared, task)
            times.append(time.perf_counter() - began)
            yield i, result

    def saved_by(self, workers: int) -> float:
        """The seconds, if each task went to the first free worker, and sending cost nothing."""
        saved = 0.0
        for times in self.batches:
            ends = [0.0] * workers
            for taken in times:
                heapq.heapreplace(ends, ends[0] + taken)
            saved += sum(times) - max(ends)
        return saved


def main() -> None:
    planted = pd.DataFrame(draw(touching_groups(4, 20, 3), 5000)[0]).add_prefix("x")
    cases = {
        "BATSE, thorough": ("batse", {"effort": "thorough"}),
        "BATSE, bootstrap of 100": ("batse", {"bootstrap": 100}),
        "5,000 × 20": (planted, {}),
    }
    mixfad.analyse("batse", effort="quick")
    for name, (source, options) in cases.items():
        print(name, flush=True)
        _measure(source, options)


def _measure(source: Any, options: dict[str, Any]) -> None:
    timed = _Timed()
    alone = seconds(lambda: fit_prepared(*get_ready(source, None, options), Context(timed)))
    print(f"       one local core: {alone:.1f} s")
    for workers in sorted({1, available_cores()}):
        with LocalCluster(
            n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster:
            place = {"scheduler": cluster.scheduler_address, "jobs": 1}
            mixfad.analyse("batse", effort="quick", bootstrap=2, **place)
            taken = seconds(lambda place=place: mixfad.analyse(source, **options, **place))
        print(f"       {workers} Dask workers: {taken:.1f} s, {alone / taken:.2f} ×")
    gains = (f"{n}: {alone / (alone - timed.saved_by(n)):.1f} ×" for n in _FORESEEN)
    print(f"       at best, by the tasks' times, with {', '.join(gains)}", flush=True)
