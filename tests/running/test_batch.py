"""Many configs: on local workers, and on a Dask cluster on loopback."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support import config, files, finish, says, start, table, write

# Loaded by every Python process that has this folder on its path. A job's α picks its fault.
FAULTS = """
import ctypes, os, signal, sys, time
if "minimax_cli.running.worker" in " ".join(sys.orig_argv):
    from minimax_cli.solver.solver import Solver
    solve = Solver.solve
    def faulty(self, alpha, start=None):
        if alpha == 66:
            os.kill(os.getpid(), signal.SIGKILL)
        if alpha == 77:
            open("hung", "w").close()
            time.sleep(600)
        if alpha == 88:
            ctypes.PyDLL(None).sleep(600)  # holds the GIL, so the worker cannot stop itself
        return solve(self, alpha, start)
    Solver.solve = faulty
"""


@pytest.fixture
def faults(monkeypatch):
    write("faults/sitecustomize.py", FAULTS)
    paths = [str(Path("faults").resolve()), str(Path(__file__).parents[1])]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(paths))


def accounts(**alphas):
    for name, alpha in alphas.items():
        config(f"accounts/{name}.yaml", model={"type": "M0", "alpha": alpha})
    return "accounts"


def codes():
    return {row["name"]: int(row["exit_code"]) for row in table("out/batch.csv")}


def wait_for(path):
    deadline = time.monotonic() + 60
    while not (os.path.exists(path) and (path == "hung" or os.path.getsize(path))):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_each_config_gets_what_solve_gives_it(minimax):
    accounts(one=1, two=2, bad=-1)
    config("accounts/deep/config.yaml", constraints={"max_weight": 0.1})
    config("odd.yaml", name="../x")
    outcome = minimax("batch", "accounts", "odd.yaml", "--json")
    assert (outcome.code, outcome.record["status"]) == (3, "infeasible")
    assert codes() == {"bad": 2, "deep": 3, "one": 0, "two": 0, "../x": 0}
    assert says(outcome.err.splitlines(), "bad (exit 2)", "model.alpha")
    assert (
        Path("out/batch.csv")
        .read_text()
        .startswith("config,name,exit_code,status,objective,seconds,message\n")
    )
    alone = minimax("solve", "accounts/two.yaml", "--out", "alone", "--json").record
    assert files("alone")["weights.csv"] == files("out/two")["weights.csv"]
    assert float(table("out/batch.csv")[3]["objective"]) == alone["objective"]
    assert "weights.csv" in files("out/%2E.%2Fx")


def test_another_command_with_shared_settings(minimax):
    options = ("--command", "frontier", "--set", "constraints.max_weight=0.8", "--format", "html")
    assert minimax("batch", accounts(one=1), *options).code == 0
    assert set(files("out")) == {"batch.csv", "batch.html", "batch.json"}
    assert json.loads(files("out/one")["frontier.json"])["points"][-1][
        "worst_return"
    ] == pytest.approx(0.074)


def test_two_of_one_name_are_refused_before_any_starts(minimax):
    code, _, message = minimax("batch", accounts(one=1), config("other.yaml", name="One"))
    assert code == 2
    assert says(message, "one.yaml", "other.yaml")
    assert not Path("out").exists()


def test_a_crash_or_a_hang_costs_only_its_own_job(minimax, faults):
    minimax("solve", accounts(b=1) + "/b.yaml")
    earlier = files("out/b")
    folder = accounts(a=88, b=66, c=1, d=77, e=2)
    assert minimax("batch", folder, "--jobs", "2", "--timeout", "3").code == 4
    assert codes() == {"a": 4, "b": 1, "c": 0, "d": 4, "e": 0}
    assert files("out/b") == earlier


def test_an_interrupt_stops_the_workers(minimax, faults):
    process = start("batch", accounts(a=77, b=1), "--jobs", "1")
    wait_for("hung")
    process.send_signal(signal.SIGINT)
    assert finish(process).code == 130
    assert not Path("out/b").exists()
    assert minimax("solve", "accounts/a.yaml").code == 0  # its folder is free again


@pytest.fixture
def scheduler(faults):
    pytest.importorskip("distributed", reason="Dask, the extra `cluster`, is not installed")
    Path("elsewhere").mkdir()
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "s.json",
    ]
    processes = []

    def launch(part, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{part}", *local, *options]
        processes.append(subprocess.Popen(command, cwd="elsewhere", stderr=subprocess.DEVNULL))

    try:
        launch("scheduler", "--port", "0")
        for _ in range(2):
            launch("worker", "--nthreads", "1", "--no-nanny")
        wait_for("elsewhere/s.json")
        address = json.loads(Path("elsewhere/s.json").read_text())["address"]
        from distributed import Client

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_the_same_jobs_run_on_a_cluster(minimax, scheduler):
    folder = accounts(a=1, b=66, c=2, d=3, e=-1)
    assert finish(start("batch", folder, "--scheduler", scheduler)).code == 2
    assert codes() == {"a": 0, "b": 1, "c": 0, "d": 0, "e": 2}
    minimax("solve", "accounts/c.yaml", "--out", "alone")
    assert files("alone")["weights.csv"] == files("out/c")["weights.csv"]
