"""Reading a large CSV, against pandas."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import show

# Each reader gets a process of its own. VmHWM, unlike ru_maxrss, starts afresh there.
_READER = """
import re, sys, time, pandas, mixfad
read = {"pandas": pandas.read_csv, "mixfad": mixfad.read_catalogue}[sys.argv[1]]
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
before, began = peak(), time.perf_counter()
assert len(read(sys.argv[2])) == int(sys.argv[3])
print(time.perf_counter() - began, peak() - before)
"""


def write_catalogue(path: Path, n_rows: int) -> None:
    """Twenty columns: a name, an integer, and measurements of which one has gaps."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.lognormal(size=(n_rows, 18)).round(6)).add_prefix("x")
    frame.loc[::50, "x3"] = np.nan
    frame.insert(0, "count", rng.integers(1000, size=n_rows))
    frame.insert(0, "name", np.char.mod("J%09d", np.arange(n_rows)))
    frame.to_csv(path, index=False)


def cost(reader: str, path: Path, n_rows: int) -> tuple[float, float]:
    """The least of three tries: seconds, and bytes of memory gained."""
    command = [sys.executable, "-c", _READER, reader, str(path), str(n_rows)]
    tries = [subprocess.check_output(command).split() for _ in range(3)]
    return tuple(np.array(tries, dtype=float).min(axis=0))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path, ours = Path(folder, "catalogue.csv"), {}
        for n_rows in (100_000, 1_000_000):
            write_catalogue(path, n_rows)
            ours[n_rows] = cost("mixfad", path, n_rows)
        peer = cost("pandas", path, n_rows)
        print(f"       {path.stat().st_size / 1e6:.0f} MB; pandas takes {peer[1] / 1e9:.2f} GB")
    (seconds, memory), (small_seconds, small_memory) = ours[1_000_000], ours[100_000]
    figure = f"{seconds:.2f} s, {seconds / peer[0]:.2f} × pandas.read_csv"
    show("1,000,000 × 20", figure, "2 ×", seconds <= 2 * peer[0])
    for what, ratio in (
        ("time", seconds / small_seconds),
        (f"memory ({memory / 1e9:.2f} GB)", memory / small_memory),
    ):
        show(f"{what} against a tenth of the rows", f"{ratio:.1f} ×", "linear, 12 ×", ratio <= 12)
