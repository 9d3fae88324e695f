"""How much of the machine this process may use. Schedulers and containers grant less than there is."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

PROC = Path("/proc/self")
_THREAD_ADDRESSES = 200 << 20  # a stack, a heap of the C library's, and a share of scratch space


def cores() -> int:
    """Those that it may run on, as far as a quota of processor time and a limit on addresses allow."""
    count: float = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for folder in _control_groups("cpu"):
        quota = _numbers(folder / "cpu.max") or _numbers(folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        if len(quota) == 2 and min(quota) > 0:
            count = min(count, math.ceil(quota[0] / quota[1]))
    return int(max(1, min(count, free_addresses() / 2 / _THREAD_ADDRESSES)))


def free_memory() -> int:
    """The bytes that it can still take."""
    import psutil

    free = min(psutil.virtual_memory().available, free_addresses())
    for folder in _control_groups("memory"):
        # A group's use includes files that it has cached, which are given up on demand.
        counts = dict(line.partition(" ")[::2] for line in _text(folder / "memory.stat").splitlines())
        cached = sum(int(counts.get(f"total_{key}", counts.get(key, 0))) for key in ("active_file", "inactive_file"))
        used = _numbers(folder / "memory.current") or _numbers(folder / "memory.usage_in_bytes")
        taken = max(sum(used) - cached, 0) if used else resident_memory()
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            free = min([free, *(limit - taken for limit in _numbers(folder / name))])
    return int(max(free, 0))


def resident_memory() -> int:
    import psutil

    return int(psutil.Process().memory_info().rss)


def free_addresses() -> float:
    """What is left under `ulimit -v` and `ulimit -d`, which count memory that was never touched too."""
    try:
        import resource
    except ImportError:  # Windows
        return math.inf
    limits = {"vms": resource.getrlimit(resource.RLIMIT_AS)[0], "data": resource.getrlimit(resource.RLIMIT_DATA)[0]}
    limits = {use: limit for use, limit in limits.items() if limit != resource.RLIM_INFINITY}
    if not limits:
        return math.inf
    import psutil

    memory = psutil.Process().memory_info()
    return min(limit - getattr(memory, use, memory.rss) for use, limit in limits.items())


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's cgroups, of either version, and of all above them."""
    groups = [line.split(":", 2) for line in _text(PROC / "cgroup").splitlines() if line.count(":") > 1]
    for line in _text(PROC / "mountinfo").splitlines():
        place, _, system = (part.split() for part in line.partition(" - "))
        if len(place) < 5 or len(system) < 3 or not system[0].startswith("cgroup"):
            continue
        wanted = "" if system[0] == "cgroup2" else controller
        for _, controllers, group in groups:
            if wanted in controllers.split(",") and wanted in ["", *system[2].split(",")]:
                # In a container the mount may begin at the group itself, or below the root.
                inner = Path(group).relative_to(place[3]) if Path(group).is_relative_to(place[3]) else Path()
                yield from (Path(place[4].replace("\\040", " ")) / part for part in (inner, *inner.parents))


def _numbers(*paths: Path) -> list[int]:
    """Those in some files; none if one holds "max"."""
    with contextlib.suppress(ValueError):
        return [int(word) for path in paths for word in _text(path).split()]
    return []


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="surrogateescape")
    except OSError:
        return ""
