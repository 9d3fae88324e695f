"""Limits that the system sets, and files that a killed process leaves."""

import os
import subprocess
import sys

import pytest

from lurcher.files import check_writable, write_atomically
from lurcher.system import resources

MB = 1 << 20
VERSION_2 = "0::/slurm/job/step", "30 1 0:26 / {0} rw - cgroup2 cgroup2 rw"
VERSION_1 = (
    "4:memory:/slurm/job\n3:cpu,cpuacct:/slurm/job\n2:cpuset:/other",
    "31 1 0:27 / {0}/memory rw - cgroup cgroup rw,memory\n"
    "32 1 0:28 / {0}/cpu rw shared:1 - cgroup cgroup rw,cpu,cpuacct",
)
IN_A_CONTAINER = "4:memory:/docker/abc", "31 1 0:27 /docker/abc {0} rw - cgroup cgroup rw,memory"


@pytest.mark.parametrize(
    ("system", "files", "memory", "cores"),
    [
        (VERSION_2, {"slurm/job/step/memory.max": "max", "slurm/job/step/cpu.max": "max 100000"}, None, 64),
        (VERSION_2, {"slurm/job/memory.max": 90 * MB, "slurm/job/memory.current": 20 * MB}, 70, 64),
        (VERSION_2, {"slurm/cpu.max": "250000 100000", "slurm/job/step/cpu.max": "800000 100000"}, None, 3),
        (
            VERSION_2,
            {"memory.high": 90 * MB, "memory.current": 80 * MB, "memory.stat": f"inactive_file {50 * MB}"},
            60,
            64,
        ),
        (VERSION_1, {"memory/slurm/memory.limit_in_bytes": 90 * MB, "memory/slurm/memory.usage_in_bytes": MB}, 89, 64),
        (VERSION_1, {"cpu/slurm/job/cpu.cfs_quota_us": 50000, "cpu/slurm/job/cpu.cfs_period_us": 100000}, None, 1),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, None, 64),
        (IN_A_CONTAINER, {"memory.limit_in_bytes": 90 * MB, "memory.usage_in_bytes": 0}, 90, 64),
    ],
)
def test_control_groups_count_at_any_depth(tmp_path, monkeypatch, system, files, memory, cores):
    for name, text in {"self/cgroup": system[0], "self/mountinfo": system[1].format(tmp_path), **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(resources, "PROC", tmp_path / "self")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert resources.cores() == cores
    assert resources.free_memory() > 100 * MB if memory is None else resources.free_memory() == memory * MB


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_limit_on_addresses_lowers_the_memory_and_the_threads():
    program = f"""
import os, resource
from lurcher.system.resources import cores, free_memory
os.sched_getaffinity = lambda _: range(64)
resource.setrlimit(resource.RLIMIT_AS, ({1000 * MB},) * 2)
assert cores() == 2 and {800 * MB} < free_memory() < {1000 * MB}
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_the_part_of_a_killed_writer_is_cleared_and_a_live_ones_is_not(tmp_path):
    program = "import sys, lurcher.files as f\nwith f.write_atomically(sys.argv[1]): print(flush=True); input()"
    (tmp_path / ".run.notes.part").touch()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program, tmp_path / "run"], **pipes) as writer:
        writer.stdout.readline()
        check_writable(tmp_path / "run")
        assert len(list(tmp_path.iterdir())) == 2
        writer.kill()
    with write_atomically(tmp_path / "run"):
        pass
    assert sorted(path.name for path in tmp_path.iterdir()) == [".run.notes.part", "run"]
