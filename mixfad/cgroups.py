"""The limits that Linux's control groups, v1 or v2, set on this process.

A limit may stand on the process's own group or on any above it, as under systemd, SLURM and
Kubernetes. The tightest one holds.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_SELF = Path("/proc/self")


def cpu_quota(process: Path = _SELF) -> float:
    """In cores; infinite if there is none."""
    quotas = [math.inf]
    for group in _groups("cpu", process):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            # No limit is "max" in v2, and -1 in v1.
            with suppress(OSError, ValueError):
                quota, period = " ".join((group / name).read_text() for name in names).split()
                if int(quota) > 0:
                    quotas.append(int(quota) / int(period))
    return min(quotas)


def memory_limit(process: Path = _SELF) -> float:
    """In bytes; infinite, or beyond any machine's memory, if there is none."""
    limits = [math.inf]
    for group in _groups("memory", process):
        # Above memory.high, the kernel slows a group until it all but stops.
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                limits.append(int((group / name).read_text()))
    return min(limits)


def _groups(controller: str, process: Path) -> Iterator[Path]:
    """The folders of the process's group and of those above it, as far as they are mounted."""
    for _, controllers, path in (line.split(":", 2) for line in _lines(process / "cgroup")):
        is_v2 = not controllers
        if not is_v2 and controller not in controllers.split(","):
            continue
        own = PurePosixPath(path)
        for root, folder in _mounts(None if is_v2 else controller, process):
            # A container may be shown its own group alone, mounted as if it were the top.
            if own.is_relative_to(root) and ".." not in own.parts:
                below = own.relative_to(root)
                yield from (folder / part for part in (below, *below.parents))


def _mounts(v1_controller: str | None, process: Path) -> Iterator[tuple[str, Path]]:
    """Which group each mount of a hierarchy starts at, and where it is mounted."""
    for line in _lines(process / "mountinfo"):
        fields = line.split(" ")
        kind, _, options = fields[fields.index("-") + 1 :][:3]
        is_wanted_v1 = kind == "cgroup" and v1_controller in options.split(",")
        if is_wanted_v1 or (kind == "cgroup2" and v1_controller is None):
            yield _unescape(fields[3]), Path(_unescape(fields[4]))


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="surrogateescape").splitlines()
    except OSError:
        return []


def _unescape(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), field)
