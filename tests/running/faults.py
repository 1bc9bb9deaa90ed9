"""Faults planted in worker processes, and ways to wait for them. A job's α picks its fault."""

import time
from pathlib import Path

import psutil

from tests.support import config, table

CRASH, CRASH_WHILE_PUBLISHING, CRASH_AFTER_PUBLISHING, HANG, SLOW_RENAMES = range(61, 66)

# Loaded by every Python process that has it on its path.
SITECUSTOMIZE = f"""
import ctypes, os, signal, sys, time
if "CHATTER" in os.environ:
    print(os.environ["CHATTER"], flush=True)
if "--multiprocessing-fork" in sys.orig_argv:
    from minimax_cli.running import worker
    run_job, rename, alpha = worker.run_job, os.replace, None

    def pause(what):
        with open(what + ".new", "w") as note:
            note.write(str(os.getpid()))
        rename(what + ".new", what)
        while not os.path.exists("go"):
            time.sleep(0.02)

    def crash(fault):
        if alpha == fault:
            os.kill(os.getpid(), signal.SIGKILL)

    def faulty_job(job, **options):
        global alpha
        if job.config == "frozen":
            ctypes.PyDLL(None).sleep(600)  # holds the GIL, so the worker cannot stop itself
        from minimax_cli.solver.solver import Solver
        solve = Solver.solve
        def faulty_solve(self, given, *others, **named):
            global alpha
            alpha = given
            crash({CRASH})
            if alpha == {HANG}:
                pause("hung")
            return solve(self, given, *others, **named)
        Solver.solve = faulty_solve
        try:
            done = run_job(job, **options)
        finally:
            Solver.solve = solve
        crash({CRASH_AFTER_PUBLISHING})
        return done

    def faulty_rename(source, target):
        if str(target).endswith("multipliers.csv"):
            crash({CRASH_WHILE_PUBLISHING})
            if alpha == {SLOW_RENAMES}:
                pause("renaming")
        rename(source, target)

    worker.run_job, os.replace = faulty_job, faulty_rename
    sys.stdin = None  # whatever reads it fails
    # As on Windows, SIGTERM cannot be caught.
    handle = signal.signal
    signal.signal = lambda n, how: handle(n, signal.SIG_DFL if n == signal.SIGTERM else how)
"""


def accounts(**alphas):
    for name, alpha in alphas.items():
        config(f"accounts/{name}.yaml", model={"type": "M0", "alpha": alpha})
    return "accounts"


def codes():
    return {row["name"]: int(row["exit_code"]) for row in table("out/batch.csv")}


def statuses():
    return {row["name"]: row["status"] for row in table("out/batch.csv")}


def until(condition):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + 100
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


def worker_that(what):
    """The id of the process, once it has paused there. The file `go` lets it go on."""
    until(Path(what).exists)
    return int(Path(what).read_text())


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
