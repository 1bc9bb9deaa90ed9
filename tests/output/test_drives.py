"""Publishing on Windows and on network drives, both imitated."""

import errno
import os
import threading
from pathlib import Path

import pytest

from minimax_cli.output import files as staging
from minimax_cli.running.watchdog import Watchdog, work_was_abandoned
from tests.running.faults import until
from tests.support import config, files, says, write
from tests.windows import ACCESS_DENIED, no_locks, one_inode, open_in_excel, refusal

AGAIN = ("solve", "--out", "o", "--alpha", "9", "--set", "holdings=null")


@pytest.fixture
def earlier(minimax):
    minimax("solve", config(holdings=[0.5, 0.5]), "--out", "o")
    return files("o")


@pytest.mark.parametrize("calls", [("rename", "replace", "unlink"), ("replace", "unlink")])
@pytest.mark.parametrize("name", ["weights.csv", "constraints.csv", "trades.csv", "solve.json"])
def test_an_open_result_is_named_and_the_old_set_stays_whole(minimax, earlier, name, calls):
    """Without `rename` among the calls, it is opened after the first look. trades.csv is stale."""
    with pytest.MonkeyPatch.context() as patch:
        open_in_excel(patch, f"o/{name}", calls)
        code, _, message = minimax(*AGAIN)
    assert (code, files("o")) == (5, earlier)
    assert says(message, f"{name} is open in another program", "Close it")
    assert "space" not in message
    assert set(os.listdir("o")) - set(earlier) <= {".minimax.lock", "solve.failed.json"}
    assert minimax(*AGAIN).code == 0


def test_a_file_held_for_a_moment_is_waited_for(minimax, earlier, monkeypatch):
    real, refusals = os.replace, [refusal("weights.csv", ACCESS_DENIED)]

    def replace(source, target):
        if refusals and target.name == "weights.csv":
            raise refusals.pop()
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    assert (minimax(*AGAIN).code, refusals) == (0, [])


@pytest.mark.parametrize("inode", [0, 1])
def test_outputs_and_inputs_are_told_apart_without_inodes(minimax, earlier, monkeypatch, inode):
    one_inode(monkeypatch, inode)
    code, _, message = minimax("solve", "--out", "o", "--set", "holdings=o/../o/weights.csv")
    assert (code, files("o")) == (5, earlier)
    assert "inputs" in message
    write("weights.csv", earlier["weights.csv"])
    os.utime("weights.csv", (0, 0))
    assert minimax("solve", "--out", "o", "--set", "holdings=weights.csv").code == 0
    assert minimax(*AGAIN).code == 0
    assert "trades.csv" not in files("o")


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_drive_without_locks_is_said_to_be_one(minimax, earlier, monkeypatch, code):
    no_locks(monkeypatch, code)
    outcome = minimax(*AGAIN)
    assert (outcome.code, Path("o/.minimax.busy").exists()) == (0, False)
    assert says(outcome.err, "Warning", "does not support file locks")
    write("o/.minimax.busy", "")
    outcome = minimax(*AGAIN)
    assert outcome.code == 5
    assert says(outcome.err, "does not support file locks", "delete that file")
    assert "another run" not in outcome.err


def test_work_that_is_given_up_keeps_its_folder_until_it_ends(minimax, earlier, monkeypatch):
    reached, released, real = threading.Event(), threading.Event(), staging.as_json

    def slow(record):
        reached.set()
        released.wait()
        return real(record)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(staging, "as_json", slow)
        patch.setattr(Watchdog, "interrupted", lambda _: reached.is_set())
        assert minimax(*AGAIN).code == 130
    try:
        assert Path("o/.minimax-staging/new/weights.csv").exists()
        assert "another run" in minimax(*AGAIN).err
    finally:
        released.set()
    until(lambda: not work_was_abandoned())
    assert (files("o"), Path("o/.minimax-staging").exists()) == (earlier, False)
    assert minimax(*AGAIN).code == 0
