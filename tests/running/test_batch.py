"""Many configs on local workers: each gets its own result, and the rows match the folders."""

import json
import os
import signal
from pathlib import Path

import pytest

from minimax_cli.output.files import folder_name
from minimax_cli.running import batch
from minimax_cli.running.results import Result
from tests.running.faults import (
    CRASH,
    CRASH_AFTER_PUBLISHING,
    CRASH_WHILE_PUBLISHING,
    HANG,
    SLOW_RENAMES,
    accounts,
    codes,
    is_alive,
    statuses,
    until,
    worker_that,
)
from tests.support import CONFIGS, config, failure, files, finish, says, start, table
from tests.windows import open_in_excel


@pytest.fixture
def answers(monkeypatch):
    """In place of the workers. Gives the list of jobs that they were asked to run."""

    def plant(*given):
        asked = []

        def run_locally(jobs, *_):
            asked.extend(jobs)
            for place, status in enumerate(given):
                yield place, Result(0, status, None, 0.0, "")

        monkeypatch.setattr(batch, "run_locally", run_locally)
        return asked

    return plant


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
        .startswith("config,name,exit_code,status,objective,seconds,message,")
    )
    alone = minimax("solve", "accounts/two.yaml", "--out", "alone", "--json").record
    assert files("alone")["weights.csv"] == files("out/two")["weights.csv"]
    assert float(table("out/batch.csv")[3]["objective"]) == alone["objective"]
    assert "weights.csv" in files("out/%2E.%2Fx")


def test_another_command_with_shared_settings(minimax):
    options = ("--command", "frontier", "--set", "constraints.max_weight=0.8", "--format", "html")
    assert minimax("batch", accounts(one=1), *options).code == 0
    assert set(files("out")) == {"batch.csv", "batch.html", "batch.json", "batch_attention.csv"}
    assert json.loads(files("out/one")["frontier.json"])["points"][-1][
        "worst_return"
    ] == pytest.approx(0.074)


def test_two_of_one_name_are_refused_before_any_starts(minimax):
    code, _, message = minimax("batch", accounts(one=1), config("other.yaml", name="One"))
    assert code == 2
    assert says(message, "one.yaml", "other.yaml")
    assert not Path("out").exists()


def test_validate_writes_nothing(minimax):
    code, out, err = minimax("batch", accounts(a=1, b=-1), "--command", "validate", "-j", "1")
    assert (code, os.listdir()) == (2, ["accounts"])
    assert says(out, "1 of 2 configs", "1 valid")
    assert says(err, "b (exit 2)")


def test_as_of_reaches_every_job(minimax, answers):
    asked = answers("optimal", "optimal")
    assert minimax("batch", accounts(a=1, b=1), "--as-of", "2020-06").code == 0
    assert [job.as_of for job in asked] == ["2020-06"] * 2


def test_a_backtest_runs_in_a_batch_up_to_a_date(minimax):
    arguments = (CONFIGS / "backtest.yaml", "--as-of", "2016", "--format", "csv")
    assert minimax("batch", *arguments, "--command", "backtest").code == 0
    assert minimax("backtest", *arguments, "--out", "alone").code == 0
    batched, alone = files("out/" + table("out/batch.csv")[0]["name"]), files("alone")
    assert json.loads(batched.pop("backtest.json"))["arguments"]["as_of"] == "2016"
    assert batched == {name: alone[name] for name in alone if name.endswith(".csv")}


def test_the_batch_itself_loads_no_numerical_library():
    """Its workers could not start until it had."""
    report = "import sys, minimax_cli.running.batch; print(*sys.modules)"
    assert "numpy" not in finish(start("--version", before=report)).out.split()


def test_a_batch_is_optimal_only_if_every_job_is(minimax, answers):
    answers("optimal", "feasible", "optimal")
    code, out, _ = minimax("batch", accounts(a=1, b=1, c=1))
    assert (code, statuses()["b"]) == (0, "feasible")
    assert json.loads(files("out")["batch.json"])["status"] == "feasible"
    assert says(out, "not proved the best: b.")


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("accounts/*.yaml", ["a1", "a[1]", "b"]),
        ("acc*", ["a1", "a[1]", "b"]),
        ("accounts/a[1].yaml", ["a[1]"]),
        ("accounts/a[1]*", ["a[1]"]),
        ("~/accounts/?.yaml", ["b"]),
        ("accounts/*.yml", ["*"]),
    ],
)
def test_patterns_that_the_shell_left_are_expanded(minimax, answers, monkeypatch, pattern, names):
    monkeypatch.setenv("HOME", os.getcwd())
    accounts(**{"a1": 1, "a[1]": 1, "b": 1})
    asked = answers()
    minimax("batch", pattern)
    assert [Path(job.config).stem for job in asked] == names


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        ("CON", "%43ON"),
        ("nul", "%6Eul"),
        ("Aux.2024", "%41ux.2024"),
        ("PRN .x", "%50RN .x"),
        ("com1", "%63om1"),
        ("LPT²", "%4CPT²"),
        ("CONOUT$", "%43ONOUT$"),
        ("Conway", "Conway"),
        ("COM10", "COM10"),
        ("a b#c: d.", "a b#c%3A d%2E"),
    ],
)
def test_no_folder_is_named_as_a_device(name, folder):
    assert folder_name(name) == folder


def test_an_open_batch_csv_stops_the_batch_before_any_job(minimax, answers, monkeypatch):
    asked = answers("optimal")
    minimax("batch", accounts(a=1))
    open_in_excel(monkeypatch, "out/batch.csv")
    code, _, message = minimax("batch", "accounts")
    assert (code, len(asked)) == (5, 1)
    assert says(message, "batch.csv is open", "Nothing was run", "Close it")


def test_a_batch_csv_opened_meanwhile_is_not_said_to_be_current(minimax, answers, monkeypatch):
    answers("optimal")
    minimax("batch", accounts(a=1))
    monkeypatch.setattr(batch, "stamp", lambda _: open_in_excel(monkeypatch, "out/batch.csv"))
    code, _, message = minimax("batch", "accounts")
    assert code == 5
    assert says(message, "batch.csv is open", "1 of 1 config succeeded", "do not describe this run")
    assert "results are kept" not in message


def test_a_crash_costs_only_its_own_job_and_its_row_matches_its_folder(minimax, faults):
    for name in "ab":
        minimax("solve", f"{accounts(**{name: 1})}/{name}.yaml")
    earlier = [files("out/a"), files("out/b")]
    accounts(a=CRASH, b=CRASH_WHILE_PUBLISHING, c=CRASH_AFTER_PUBLISHING, d=2)
    assert minimax("batch", "accounts", "--jobs", "2").code == 1
    assert codes() == {"a": 1, "b": 1, "c": 0, "d": 0}
    assert [files("out/a"), files("out/b")] == earlier
    assert [bool(failure(f"out/{name}")) for name in "abcd"] == [True, True, False, False]
    published = json.loads(files("out/c")["solve.json"])
    assert float(table("out/batch.csv")[2]["objective"]) == published["objective"]


def test_ctrl_c_says_what_finished_and_the_rows_match_the_folders(minimax, faults):
    """It comes to the whole process group, with one job done, one hung and one renaming."""
    minimax("solve", accounts(b=1) + "/b.yaml")
    earlier = files("out/b")
    accounts(a=1, b=HANG, c=SLOW_RENAMES, d=1)
    patient = "from minimax_cli.running import workers; workers.GRACE = 200"
    process = start(
        "batch", "accounts", "--jobs", "2", "--quiet", before=patient, start_new_session=True
    )
    hung, renaming = worker_that("hung"), worker_that("renaming")
    os.killpg(process.pid, signal.SIGINT)
    until(lambda: not is_alive(hung))
    Path("go").touch()
    code, _, message = finish(process)
    assert (code, is_alive(renaming)) == (130, False)
    assert message == (
        "Error: Interrupted. 2 of 4 configs finished, with new results: a and c. Not run: b and d. "
        "Those keep any earlier results. out/batch.csv lists each.\n"
    )
    assert statuses() == {"a": "optimal", "b": "not_run", "c": "optimal", "d": "not_run"}
    record = json.loads(files("out")["batch.json"])
    assert (record["exit_code"], record["status"]) == (130, "error")
    assert [job["exit_code"] for job in record["jobs"]] == [0, 130, 0, 130]
    assert (files("out/b"), "weights.csv" in files("out/c")) == (earlier, True)
    assert failure("out/b")["status"] == "not_run"
    assert not Path("out/d").exists()


def test_the_workers_of_a_killed_batch_leave_and_publish_nothing(faults):
    process = start("batch", accounts(a=HANG))
    hung = worker_that("hung")
    process.kill()
    finish(process)
    until(lambda: not is_alive(hung))
    assert (files("out/a"), os.listdir("tmp")) == ({}, [])


def test_start_up_chatter_and_stray_modules_reach_no_job(faults, monkeypatch):
    monkeypatch.setenv("CHATTER", "Welcome")
    stray = "open('multiprocessing.py', 'w').write('raise SystemExit')"
    before = f"import sys; sys.path.remove(''); {stray}"
    code, out, err = finish(start("batch", accounts(a=1), "--json", before=before))
    assert (code, err) == (0, "")
    assert json.loads(out.removeprefix("Welcome\n"))["jobs"][0]["status"] == "optimal"
