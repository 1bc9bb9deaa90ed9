"""The same jobs on Dask, with a real scheduler on loopback."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from minimax_cli.running import cluster
from tests.running.advisers import clients, house
from tests.running.faults import (
    CRASH,
    HANG,
    accounts,
    codes,
    is_alive,
    statuses,
    until,
    worker_that,
)
from tests.support import files, finish, says, start

distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
# One worker of one thread, in a daemon process as under Dask's nanny, and in another folder.
WORKER = f"""
import asyncio, multiprocessing, sys, distributed
from minimax_cli.running import cluster
cluster._IDLE = float(sys.argv[2])
multiprocessing.current_process().daemon = True
async def main():
    async with distributed.Worker(sys.argv[1], nthreads=1, dashboard=False, **{LOOPBACK}) as worker:
        await worker.finished()
asyncio.run(main())
"""


class Dask:
    def __init__(self, local):
        self.local, self.address, self.worker = local, local.scheduler_address, None

    def start_worker(self, idle=1000):
        command = [sys.executable, "-c", WORKER, self.address, str(idle)]
        self.worker = subprocess.Popen(command, cwd="tmp", stderr=subprocess.DEVNULL)
        until(lambda: self.local.scheduler.workers)

    def children(self):
        return psutil.Process(self.worker.pid).children()


@pytest.fixture
def dask(faults):
    settings = {"n_workers": 0, "processes": False, "protocol": "tcp://", "scheduler_port": 0}
    with distributed.LocalCluster(
        **settings, **LOOPBACK, scheduler_kwargs={"dashboard": False}
    ) as local:
        yield (made := Dask(local))
        if made.worker:
            made.worker.kill()
            made.worker.wait()


def when_hung(action):
    """Makes a batch in this process act, once, when a job hangs."""
    done = []

    def is_available(self, real=cluster.Cluster._is_available):
        if not done and Path("hung").exists():
            done.append(action())
        return real(self)

    return is_available


def test_the_same_jobs_run_on_a_cluster_and_no_child_outlives_them(minimax, dask):
    dask.start_worker()
    assert minimax("batch", accounts(a=CRASH, b=2, c=-1), "--scheduler", dask.address).code == 2
    assert codes() == {"a": 1, "b": 0, "c": 2}
    assert dask.children() == []
    minimax("solve", "accounts/b.yaml", "--out", "alone")
    assert files("alone")["weights.csv"] == files("out/b")["weights.csv"]


def test_after_ctrl_c_or_a_kill_no_job_goes_on_to_publish(minimax, dask, monkeypatch):
    dask.start_worker(idle=0.2)
    monkeypatch.setattr(cluster, "_AHEAD", 1)  # so the jobs run in order
    interrupt = when_hung(lambda: signal.raise_signal(signal.SIGINT))
    monkeypatch.setattr(cluster.Cluster, "_is_available", interrupt)
    code, _, message = minimax("batch", accounts(a=1, b=HANG, c=1), "--scheduler", dask.address)
    assert (code, statuses()) == (130, {"a": "optimal", "b": "not_run", "c": "not_run"})
    assert says(message, "Interrupted", "1 of 3")
    assert not is_alive(worker_that("hung"))

    os.remove("hung")
    process = start("batch", "accounts/b.yaml", "--scheduler", dask.address)
    hung = worker_that("hung")
    process.kill()
    finish(process)
    until(lambda: not is_alive(hung) and not dask.children())
    assert (files("out/b"), files("out/c")) == ({}, {})


def test_with_every_worker_gone_the_batch_ends(minimax, dask, monkeypatch):
    dask.start_worker()
    monkeypatch.setattr(cluster, "_AHEAD", 1)
    killing = when_hung(dask.worker.kill)

    def is_available(self):
        if Path("hung").exists():
            self._timeout = 0.1
        return killing(self)

    monkeypatch.setattr(cluster.Cluster, "_is_available", is_available)
    code, _, message = minimax("batch", accounts(a=1, b=HANG, c=1), "--scheduler", dask.address)
    assert (code, statuses()) == (1, {"a": "optimal", "b": "not_run", "c": "not_run"})
    assert says(message, "no worker", "1 of 3")
    assert json.loads(files("out")["batch.json"])["status"] == "error"
    until(lambda: not is_alive(worker_that("hung")))


def test_a_table_of_accounts_gives_the_orders_that_it_gives_locally(minimax, dask):
    house()
    dask.start_worker()
    arguments = clients("a,1001,18%", "b,1002,,5000", "lost,1009")
    assert minimax(*arguments, "--scheduler", dask.address).code == 2
    assert minimax(*arguments, "--out", "local").code == 2
    assert codes() == {"a": 0, "b": 0, "lost": 2}
    assert files("out")["batch_orders.csv"] == files("local")["batch_orders.csv"]
