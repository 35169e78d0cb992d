import math
import threading

import pytest

from mixfad.execution import Threads, _cpu_quota


def test_closing_a_map_drops_the_tasks_not_begun():
    begun, release = [], threading.Event()

    def task(shared, number):
        begun.append(number)
        if number:
            release.wait(0.2)
        return shared + number

    results = Threads(1).map(task, 10, range(50))
    assert next(results) == (0, 10)
    results.close()
    assert len(begun) < 50


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "150000 100000\n"}, 1.5),
        ({"cpu.max": "max 100000\n"}, math.inf),
        ({"cpu/cpu.cfs_quota_us": "200000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 2),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, math.inf),
        ({}, math.inf),
    ],
)
def test_a_containers_quota_limits_the_cores(tmp_path, files, cores):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert _cpu_quota(tmp_path) == cores
