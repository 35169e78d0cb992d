"""Made-up /proc and /sys trees, as the kernel's cgroup manuals describe them."""

import math

import pytest

from mixfad.cgroups import cpu_quota, memory_limit

V1_UNLIMITED = 9223372036854771712
V2 = "/ {top} rw shared:4 - cgroup2 cgroup2 rw,nsdelegate"
V1 = [
    "{root} {top}/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct",
    "{root} {top}/memory rw - cgroup cgroup rw,memory",
    "{root} {top}/cpuset rw - cgroup cgroup rw,cpuset",
]


def v1_groups(path):
    return [f"5:cpuset:{path}", f"4:memory:{path}", f"3:cpu,cpuacct:{path}", "0::/"]


def v1_files(folder, quota, memory):
    return {
        f"cpu,cpuacct/{folder}/cpu.cfs_quota_us": quota,
        f"cpu,cpuacct/{folder}/cpu.cfs_period_us": 100000,
        f"memory/{folder}/memory.limit_in_bytes": memory,
    }


CASES = {
    "v2 container": (["0::/"], [V2], {"cpu.max": "150000 100000", "memory.max": 500}, 1.5, 500),
    "v2 with the limits above, and a tighter group beside": (
        ["0::/lab.slice/job:1/step"],
        [V2],
        {"lab.slice/cpu.max": "200000 100000", "lab.slice/job:1/cpu.max": "400000 100000"}
        | {"lab.slice/job:1/step/cpu.max": "max 100000", "lab.slice/job:1/step/memory.max": "max"}
        | {"lab.slice/job:1/memory.max": 900, "lab.slice/memory.high": 700, "other/memory.max": 1},
        2,
        700,
    ),
    "v1 batch job": (
        v1_groups("/slurm/job/task"),
        [line.replace("{root}", "/") for line in V1],
        v1_files("slurm/job", 300000, 800) | v1_files("slurm/job/task", -1, V1_UNLIMITED),
        3,
        800,
    ),
    "v1 container that is shown its own group as the top": (
        v1_groups("/docker/abc/inner"),
        [line.replace("{root}", "/docker/abc") for line in V1],
        v1_files(".", 200000, 600) | v1_files("inner", 50000, V1_UNLIMITED),
        0.5,
        600,
    ),
    "outside its namespace": (["0::/../other"], [V2], {"memory.max": 5}, math.inf, math.inf),
    "no limit": (["0::/"], [V2], {"cpu.max": "max 100000"}, math.inf, math.inf),
}


@pytest.mark.parametrize(
    ("groups", "mounts", "files", "cores", "memory"), CASES.values(), ids=CASES
)
def test_the_tightest_limit_above_the_process(tmp_path, groups, mounts, files, cores, memory):
    top = tmp_path / "c group"
    for name, content in files.items():
        (top / name).parent.mkdir(parents=True, exist_ok=True)
        (top / name).write_text(f"{content}\n")
    lines = ["/ / rw - ext4 /dev/vda rw", *mounts]
    table = "".join(f"30 20 0:25 {line}\n" for line in lines)
    (tmp_path / "mountinfo").write_text(table.format(top=str(top).replace(" ", r"\040")))
    (tmp_path / "cgroup").write_text("\n".join(groups) + "\n")
    assert (cpu_quota(tmp_path), memory_limit(tmp_path)) == (cores, memory)


def test_a_system_without_control_groups(tmp_path):
    assert cpu_quota(tmp_path) == memory_limit(tmp_path) == math.inf
