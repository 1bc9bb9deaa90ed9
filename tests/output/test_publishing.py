"""Nothing is lost when a run fails, hangs, is killed, or meets another."""

import errno
import hashlib
import json
import os
import signal
from pathlib import Path

import pytest

from tests.support import config, failure, files, finish, says, start, write

# Native code that releases the GIL and never returns, as quadprog's loop does.
HANG = """
import hashlib, quadprog
def hang(*_):
    print("hung", flush=True)
    hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)
quadprog.solve_qp = hang
"""
HANG_IN_HIGHS = """
import hashlib, quadprog, sys
from minimax_cli.solver.silence import silence
def silenced(*_):
    with silence():
        print("hung", file=sys.stderr, flush=True)
        hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)
quadprog.solve_qp = silenced
"""
KILL = """
import os, signal
rename = os.replace
def replace(source, target):
    if str(target).endswith({name!r}):
        os.kill(os.getpid(), signal.{how})
    rename(source, target)
os.replace = replace
"""
AGAIN = ("solve", "--out", "o", "--alpha", "9", "--set", "holdings=null")


@pytest.fixture
def earlier(minimax):
    minimax("solve", config(holdings=[0.5, 0.5]), "--out", "o")
    write("o/mine.txt", "kept")
    return files("o")


def is_consistent():
    found = files("o")
    outputs = json.loads(found["solve.json"])["outputs"]
    return all(
        hashlib.sha256(found.get(name, b"")).hexdigest() == outputs[name] for name in outputs
    )


def test_only_this_commands_stale_files_are_removed(minimax, earlier):
    minimax("frontier", "--out", "o", "--alpha-grid", "1,2")
    before = set(files("o"))
    assert minimax(*AGAIN).code == 0
    assert before - set(files("o")) == {"trades.csv"}
    assert is_consistent()


def test_a_stale_file_that_was_edited_or_lies_outside_is_kept(minimax, earlier):
    record = json.loads(earlier["solve.json"])
    record["outputs"]["../outside.txt"] = hashlib.sha256(b"x").hexdigest()
    write("outside.txt", "x")
    write("o/solve.json", json.dumps(record))
    write("o/trades.csv", "edited")
    assert minimax(*AGAIN).code == 0
    assert (Path("outside.txt").read_text(), files("o")["trades.csv"]) == ("x", b"edited")


def test_an_input_is_never_overwritten(minimax, earlier):
    code, _, message = minimax("solve", "--out", "o", "--set", "holdings=o/../o/weights.csv")
    assert (code, files("o")) == (5, earlier)
    assert says(message, "weights.csv", "inputs")


@pytest.mark.parametrize("call", range(1, 6))
@pytest.mark.parametrize("function", ["fsync", "replace"])
def test_a_write_that_fails_midway_leaves_the_last_results(
    minimax, earlier, monkeypatch, function, call
):
    real, calls = getattr(os, function), []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == call:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(os, function, failing)
    code, _, message = minimax(*AGAIN)
    assert (code, files("o")) == (5, earlier)
    assert "No space left" in message
    assert set(os.listdir("o")) - set(earlier) <= {".minimax.lock", "solve.failed.json"}


@pytest.mark.parametrize(
    ("name", "fault", "code"),
    [
        ("plan", "model.target_risk=1%", 3),
        ("multipliers.csv", "constraints.max_weight=1%", 3),
        ("solve.json", "model.alpha=-1", 2),
    ],
)
def test_a_kill_while_publishing_leaves_whole_files_and_is_undone(
    minimax, earlier, name, fault, code
):
    minimax(*AGAIN, "--out", "expected")
    assert (
        finish(start(*AGAIN, before=KILL.format(name=name, how="SIGKILL"))).code == -signal.SIGKILL
    )
    for file, content in files("o").items():
        assert content in (earlier[file], files("expected").get(file))
    assert files("o")["solve.json"] == earlier["solve.json"]
    assert is_consistent() == (name == "plan")
    assert minimax("solve", "--out", "o", "--set", fault).code == code
    assert files("o") == earlier


def test_an_interrupt_while_publishing_lets_it_finish(earlier):
    assert finish(start(*AGAIN, before=KILL.format(name="multipliers.csv", how="SIGINT"))).code == 0
    assert files("o")["weights.csv"] != earlier["weights.csv"]
    assert is_consistent()


def test_a_second_run_exits_5_and_a_dead_one_blocks_nobody(minimax, earlier):
    first = start(*AGAIN, before=HANG)
    try:
        assert first.stdout.readline() == "hung\n"
        code, _, message = minimax("frontier", "--out", "o")
        assert (code, files("o")) == (5, earlier)
        assert "another run" in message
        assert failure("o", "frontier") is None
    finally:
        first.kill()
        finish(first)
    assert minimax(*AGAIN).code == 0


def test_a_timeout_stops_native_code(earlier):
    code, _, message = finish(
        start(*AGAIN, "--timeout", "1.5", before=HANG + "import minimax_cli.analysis.study")
    )
    assert (code, files("o")) == (4, earlier)
    assert "--timeout" in message
    assert failure("o")["exit_code"] == 4


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_stops_native_code_that_has_silenced_stdout(earlier, how):
    process = start(*AGAIN, "--json", before=HANG_IN_HIGHS)
    assert process.stderr.readline() == "hung\n"
    process.send_signal(how)
    code, out, message = finish(process)
    assert json.loads(out)["exit_code"] == failure("o")["exit_code"] == 130
    assert (code, files("o")) == (130, earlier)
    assert message.startswith("Error: Interrupted")
