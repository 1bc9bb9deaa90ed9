"""Under cron, a warning can stop a run, a failure leaves a mark, and old orders are not sent."""

import errno
import io
import os
import sys
from pathlib import Path

import pytest

from minimax_cli import MinimaxError
from minimax_cli.running import batch, single
from minimax_cli.running.job import COMMANDS
from minimax_cli.running.results import Result
from tests.support import CONFIGS, RIVALS, config, failure, files, says, write
from tests.windows import no_locks, open_in_excel

ORDERS = {"prices": [10, 20], "cash": 100_000}
INFEASIBLE = ("--set", "constraints.max_weight=1%")
NO_ORDERS = ("--set", "orders=null")


@pytest.fixture
def orders(minimax):
    """The bytes of out/smith/orders.csv, after a good run."""
    assert minimax("solve", config(name="smith", orders=ORDERS), "--strict").code == 0
    return files("out/smith")["orders.csv"]


@pytest.fixture
def accounts(minimax, monkeypatch):
    """A good batch of A and B, with its jobs run in this process for speed."""

    def run_locally(jobs, *_):
        for place, job in enumerate(jobs):
            try:
                yield place, Result.of(single.run_job(job, in_batch=True).record, 0)
            except MinimaxError as error:
                yield place, Result.failed(error)

    monkeypatch.setattr(batch, "run_locally", run_locally)
    for name in "AB":
        config(f"accounts/for_{name}.yaml", name=name, orders=ORDERS)
    assert minimax("batch", "accounts", "--strict").code == 0


def set_aside(folder="out/smith"):
    return [path.read_bytes() for path in sorted(Path(folder).glob("stale-orders-*.txt"))]


def would_send():
    return sorted(path.parent.name for path in Path("out").glob("*/orders*"))


@pytest.mark.parametrize("command", sorted(set(COMMANDS) - {"backtest"}))
def test_strict_stops_at_a_warning_and_publishes_nothing(minimax, command):
    arguments = (command, config(name="a", returns=RIVALS), "--as-of", "2020")
    outcome = minimax(*arguments, "--strict", "--json")
    assert (outcome.code, files("out/a")) == (2, {})
    assert says(outcome.record["message"], "without --strict", "--as-of changes nothing")
    assert minimax(*arguments).code == 0


def test_strict_stops_a_backtest(minimax):
    unused = ("--model", "c", "--set", "compare={c: {type: M3}}", "--set", "model.type=M3")
    code, _, message = minimax("backtest", CONFIGS / "backtest.yaml", *unused, "--strict")
    assert (code, os.listdir()) == (2, [])
    assert says(message, "--strict", "does not reach")


def test_strict_stops_at_a_warning_from_the_answer(minimax, orders):
    before = files("out/smith")
    code, _, message = minimax("solve", "--set", "orders.fee=2000", "--strict")
    assert (code, files("out/smith")["solve.json"]) == (2, before["solve.json"])
    assert says(message.splitlines(), "Warning", "ees")


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_example_is_valid_under_strict(minimax, path):
    assert minimax("validate", path, "--strict", "--quiet") == (0, "", "")


def test_strict_in_a_batch_costs_only_the_job_that_warns(minimax, accounts):
    config("accounts/for_B.yaml", name="B", orders=ORDERS | {"fee": 2000})
    assert (minimax("batch", "accounts", "--strict").code, would_send()) == (2, ["A"])
    assert "--strict" in failure("out/B")["message"]
    assert (failure("out/A"), failure("out", "batch")["exit_code"]) == (None, 2)
    assert (minimax("batch", "accounts").code, would_send()) == (0, ["A", "B"])
    assert (failure("out/B"), failure("out", "batch")) == (None, None)


def test_strict_refuses_a_batch_that_warns_itself(minimax, accounts, monkeypatch):
    no_locks(monkeypatch, errno.ENOSYS)
    before = files("out")["batch.csv"]
    assert (minimax("batch", "accounts", "--strict").code, files("out")["batch.csv"]) == (2, before)


@pytest.mark.parametrize(
    ("fault", "status"),
    [
        ("model.alpha=-1", "invalid"),
        ("returns=absent.csv", "invalid"),
        ("constraints.max_weight=1%", "infeasible"),
        ("model.target_risk=1%", "infeasible"),
        ("no value", "invalid"),
    ],
)
def test_a_failure_is_recorded_and_sets_the_orders_aside(minimax, orders, fault, status):
    others = {name: kept for name, kept in files("out/smith").items() if name != "orders.csv"}
    printed = minimax("solve", "--set", fault, "--json").record
    record = failure("out/smith")
    assert record == {"created": record["created"], **printed}
    assert record["status"] == status
    assert says(record["message"], "orders.csv is from an earlier run", "stale-orders-")
    assert (would_send(), set_aside()) == ([], [orders])
    assert others.items() <= files("out/smith").items()
    assert minimax("solve", "--strict").code == 0
    assert (failure("out/smith"), would_send(), set_aside()) == (None, ["smith"], [orders])


def test_a_bug_is_recorded_too(minimax, orders, monkeypatch):
    monkeypatch.setattr("minimax_cli.running.commands.Task.analyse", lambda _: 1 / 0)
    assert minimax("solve").code == failure("out/smith")["exit_code"] == 1


def test_a_failure_finds_the_configs_own_folder(minimax):
    path = config("a/config.yaml", output={"directory": "mine", "formats": ["csv"]})
    assert (minimax("solve", path, *INFEASIBLE).code, os.listdir("a")) == (3, ["config.yaml"])
    assert [minimax("solve", path, *fault).code for fault in ((), INFEASIBLE)] == [0, 3]
    assert failure("a/mine")["exit_code"] == 3


def test_a_broken_config_marks_only_the_folder_that_it_wrote(minimax, orders):
    minimax("solve", config("other.yaml", orders=ORDERS))
    assert (minimax("solve", write("config.yaml", "[")).code, would_send()) == (2, ["other"])


def test_orders_that_were_set_aside_are_never_replaced(minimax, orders):
    minimax("solve", *INFEASIBLE)
    minimax("solve", "--alpha", "9")
    later = files("out/smith")["orders.csv"]
    minimax("solve", *INFEASIBLE)
    assert sorted(set_aside()) == sorted({orders, later})


def test_another_command_leaves_the_orders_and_the_mark_of_solve(minimax, orders):
    assert [minimax(each, *INFEASIBLE).code for each in ("frontier", "validate")] == [3, 3]
    assert (would_send(), failure("out/smith", "validate")) == (["smith"], None)
    assert minimax("solve").code == 0
    assert failure("out/smith", "frontier")["status"] == "infeasible"


@pytest.mark.parametrize("change", ["edit", "resave", "move"])
def test_orders_that_a_success_would_leave_behind(minimax, orders, change):
    if change != "edit":
        os.rename("out/smith/solve.json", "moved.json")
    if change != "move":
        write("out/smith/orders.csv", orders := b"\xef\xbb\xbf" + orders.replace(b",", b";"))
    code, _, message = minimax("solve", *NO_ORDERS)
    assert (code, would_send(), set_aside()) == (0, [], [orders])
    assert says(message, "Warning", "orders.csv is from an earlier run")


def test_unedited_orders_are_simply_removed(minimax, orders):
    assert (minimax("solve", *NO_ORDERS, "--strict").code, would_send(), set_aside()) == (0, [], [])


def test_a_file_of_the_users_own_is_not_renamed(minimax):
    write("out/a/orders.csv", "ticker,shares\nA,5\n")
    assert minimax("solve", config(name="a"), "--strict").code == 0
    assert (minimax("solve", *INFEASIBLE).code, would_send()) == (3, ["a"])


def test_orders_that_are_an_input_stay(minimax, orders):
    held = ("--set", "holdings={file: out/smith/orders.csv, column: weight_after, kind: values}")
    for fault, code in ((NO_ORDERS, 0), (("--set", "model.alpha=-1"), 2)):
        outcome = minimax("solve", *held, *fault)
        assert (outcome.code, would_send()) == (code, ["smith"])
        assert "stays as an input" in outcome.err


def test_orders_that_cannot_be_renamed_are_said_to_be_old(minimax, orders, monkeypatch):
    open_in_excel(monkeypatch, "out/smith/orders.csv")
    code, _, message = minimax("solve", *INFEASIBLE)
    assert code == failure("out/smith")["exit_code"] == 3
    assert "could not be renamed" in message


@pytest.mark.parametrize("cause", ["twins", "no configs", "no record", "open"])
def test_a_refused_batch_marks_its_own_accounts(minimax, accounts, orders, monkeypatch, cause):
    if cause == "open":
        open_in_excel(monkeypatch, "out/batch.csv")
    elif cause == "no configs":
        for path in Path("accounts").iterdir():
            path.unlink()
    else:
        config("accounts/twin.yaml", name="A")
    if cause == "no record":
        os.remove("out/batch.json")
    code, _, message = minimax("batch", "accounts")
    assert code == failure("out", "batch")["exit_code"] == failure("out/B")["exit_code"]
    assert (would_send(), message.count("is renamed")) == (["smith"], 4)


@pytest.mark.parametrize("paths", ["accounts", "accounts/*.yaml"])
def test_a_batch_marks_the_folders_that_it_no_longer_writes(minimax, accounts, paths):
    config("accounts/for_A.yaml", name="C", orders=ORDERS)
    write("accounts/for_B.yaml", "[")
    outcome = minimax("batch", paths, "--json")
    assert (would_send(), failure("out/A"), failure("out/B")["exit_code"]) == (["C"], None, 2)
    assert says(outcome.record["notes"], "out/A any more", "is renamed")


def test_a_batch_of_some_accounts_leaves_the_others(minimax, accounts):
    assert (minimax("batch", "accounts/for_A.yaml", *INFEASIBLE).code, would_send()) == (3, ["B"])


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full here")
@pytest.mark.parametrize(("fault", "code"), [((), 5), (INFEASIBLE, 3)])
def test_json_that_cannot_be_printed_is_a_failure(minimax, fault, code):
    with pytest.MonkeyPatch.context() as patch, io.FileIO("/dev/full", "w") as full:
        patch.setattr(sys, "stdout", io.TextIOWrapper(full, write_through=True))
        outcome = minimax("solve", config(name="a"), "--json", *fault)
    assert outcome.code == code
    assert says(outcome.err, "stdout", "files are in out/a") == ("solve.json" in files("out/a"))
