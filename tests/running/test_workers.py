"""Worker processes: no job pays for what befell the one before it."""

import multiprocessing
import os
from contextlib import closing
from pathlib import Path

import pytest

from minimax_cli.running.job import Job
from minimax_cli.running.watchdog import work_was_abandoned
from minimax_cli.running.worker import Assignment, _attempt
from minimax_cli.running.workers import WorkerPool
from tests.running.faults import HANG, accounts, until
from tests.support import files


@pytest.fixture
def run(faults):
    accounts(good=1, hung=HANG)
    with closing(WorkerPool(threads=1)) as pool:

        def call(name, should_stop=lambda: False, **options):
            path = name if name == "frozen" else f"accounts/{name}.yaml"
            return pool.run(Assignment(Job("solve", path, **options), os.getcwd()), should_stop)

        yield call
    assert not multiprocessing.active_children()


def test_a_hang_costs_only_its_own_job(run, monkeypatch):
    assert run("good").exit_code == 0
    assert run("hung", timeout=0.2).exit_code == 4
    monkeypatch.setattr("minimax_cli.running.workers.GRACE", 0.1)
    assert run("frozen", timeout=0.1).message == "It ran past --timeout, and was killed."
    assert run("good").exit_code == 0


def test_a_worker_that_dies_while_idle_fails_no_job_and_leaves_no_files(run, monkeypatch):
    for name in ("MPLCONFIGDIR", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", os.devnull)
    monkeypatch.setenv("MPLBACKEND", "a_notebooks_own")
    assert run("good", formats=["png"]).exit_code == 0
    assert list(Path("tmp").rglob("matplotlib-*"))
    (idle,) = multiprocessing.active_children()
    idle.kill()
    assert run("good").exit_code == 0
    assert not list(Path("tmp").rglob("matplotlib-*"))


def test_a_job_whose_permit_is_gone_publishes_nothing(faults):
    """So a batch can stop a job on a machine that it no longer reaches."""
    job = Job("solve", accounts(good=1) + "/good.yaml")
    ours, theirs = multiprocessing.Pipe()
    with ours, theirs:
        result = _attempt(Assignment(job, os.getcwd(), permit="gone"), theirs)
    until(lambda: not work_was_abandoned())
    assert (result.exit_code, files("out/good")) == (130, {})
