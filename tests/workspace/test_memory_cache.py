import threading
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context

import numpy as np
import pandas as pd
import pytest

import mixfad
from mixfad.errors import InputError
from mixfad.workspace.memory_cache import MemoryCache, memory_of
from mixfad.workspace.waiting import Pending, asks_again


def test_a_table_counts_by_its_memory_however_small_its_file(tmp_path):
    path = tmp_path / "a.csv.gz"
    pd.DataFrame({"x": np.full(50_000, 0.5), "remark": "y" * 100}).to_csv(path, index=False)
    assert path.stat().st_size < 50_000
    assert 108 * 50_000 < memory_of(mixfad.read_catalogue(path)) < 130 * 50_000


def test_the_least_recently_used_go_but_the_latest_stays_whatever_its_size():
    kept, loads = MemoryCache(budget=2500), []

    def get(key, size=1000):
        return kept.get(key, lambda: loads.append(key) or np.zeros(size, "u1"))

    for key in "abacab":
        get(key)
    get("huge", 10**6), get("huge"), get("b")
    assert loads == ["a", "b", "c", "b", "huge", "b"]


def test_a_slow_load_happens_once_and_holds_no_pages_thread():
    kept, gate, loads = MemoryCache(budget=100), threading.Event(), []

    def get():
        return kept.get("a", lambda: loads.append(gate.wait(60)) or "value", "Opening")

    page = copy_context()
    page.run(asks_again.set, True)
    with ThreadPoolExecutor(3) as scripts:
        waiting = [scripts.submit(get) for _ in range(3)]
        with pytest.raises(Pending, match="Opening"):
            page.run(get)
        gate.set()
    assert [one.result() for one in waiting] == [page.run(get)] * 3 and loads == [True]


def test_a_failure_is_not_kept():
    def refuse():
        raise InputError("Damaged")

    kept = MemoryCache(budget=100)
    with pytest.raises(InputError, match="Damaged"):
        kept.get("a", refuse)
    assert kept.get("a", lambda: "restored") == "restored"
