"""Sweeps on a real Dask cluster that these tests start on loopback."""

import os
import subprocess
import sys
import time

import networkx as nx
import psutil
import pytest

from lurcher import InputError
from lurcher.sweeps.sweep import sweep

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}  # its health endpoint needs a free port
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": scheduler}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def executing(client):
    return client.run(lambda dask_worker: dask_worker.state.executing_count)


def test_a_killed_worker_costs_no_row(client, tmp_path):
    discounts, killed = [step / 20 for step in range(2, 19)], []

    def kill_a_busy_worker(rows, total):
        if rows and not killed:
            busy = [address for address, keys in client.processing().items() if keys]
            killed.append(client.run(os.getpid, workers=busy[:1])[busy[0]])
            psutil.Process(killed[0]).kill()

    table, address = tmp_path / "table.csv", client.scheduler.address
    rows = sweep(
        nx.complete_graph(3),
        discounts=discounts,
        gap=1e-4,
        output=table,
        scheduler=address,
        progress=kill_a_busy_worker,
    )
    assert killed
    assert [row.discount for row in rows] == discounts
    assert all(row.lower <= row.discount / (3 - 2 * row.discount) <= row.upper <= row.lower + 1e-4 for row in rows)
    assert len(table.read_text().splitlines()) == 1 + len(discounts)


def test_a_stopped_sweep_frees_the_cluster(client, tmp_path):
    client.wait_for_workers(2)
    endless = "-m lurcher sweep grid:5x5 --units 2 --starts central --discount 0,0.99 --gap 1e-9 --time-limit 600"
    command = [sys.executable, *endless.split(), "--scheduler", client.scheduler.address, "-o", tmp_path / "table.csv"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert any("[1/2]" in line for line in process.stderr)
        while not any(executing(client).values()):
            time.sleep(0.05)
        process.terminate()
        assert process.wait() == 130
    for _ in range(1200):
        if not any(executing(client).values()):
            break
        time.sleep(0.1)
    assert not any(executing(client).values())


@pytest.mark.parametrize("address", ["", "tpc://127.0.0.1:1", "tcp://127.0.0.1:port"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(InputError, match="scheduler"):
        sweep(nx.complete_graph(3), scheduler=address)
