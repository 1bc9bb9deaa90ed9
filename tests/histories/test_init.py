"""`minimax init --from`: what it writes runs as it stands."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from benchmarks.real import SHARED
from minimax_cli import load_config
from tests.histories.support import month_ends, simple, text, walk, weekdays
from tests.support import needs_shared, says, table, write


def start(minimax, content, *flags):
    return minimax("init", "mine", "--from", write("h.csv", content), *flags)


def runs(minimax, commands=("solve", "backtest")):
    """The config, once each command has run on it."""
    for command in commands:
        outcome = minimax(command, "mine/config.yaml", "--format", "csv")
        assert outcome.code == 0, outcome.err
    return load_config("mine/config.yaml")


@pytest.mark.parametrize(
    ("dates", "window"),
    [
        (month_ends(4), "2"),
        (month_ends(80), "3y"),
        (month_ends(250), "10y"),
        (month_ends(240)[::12], "9"),
        (weekdays(30), "14"),
        (weekdays(600), "1y"),
        (weekdays(1100)[::5], "2y"),
        (np.datetime64("2024-03-04T00:00") + 60 * np.arange(200), "99"),
    ],
)
def test_any_length_and_frequency(minimax, dates, window):
    assert start(minimax, text(dates, *walk(len(dates), 3, 0.002))).code == 0
    assert f"long_run: {{history: past, last: {window}}}" in Path("mine/config.yaml").read_text()
    assert len(runs(minimax).problem.market.returns) >= 2


@pytest.mark.parametrize(("scale", "said"), [(1, "--units percent"), (100, "--units decimal")])
def test_returns_in_either_unit(minimax, scale, said):
    returns = simple(walk(49, 2, 0.04))
    outcome = start(minimax, text(month_ends(48), *scale * returns))
    assert says(outcome.out, "look like returns", said, "monthly")
    assert not outcome.err
    found = runs(minimax, ["solve"]).problem.market.returns["long_run"]
    assert found == pytest.approx(12 * returns[:, -24:].mean(axis=1))


@pytest.mark.parametrize(
    ("content", "answers"),
    [
        (text(month_ends(24), *simple(walk(25, 2, 0.3))), {"--units": "percent"}),
        (text(month_ends(24), *walk(24) / 1e5), {"--kind": "prices"}),
        (text([f"01/0{n}/2023" for n in range(1, 10)], *walk(9)), {"--date-format": "%d/%m/%Y"}),
        ("A,B\n" + "".join(f"{a},{b}\n" for a, b in walk(9).T), {"--periods-per-year": "12"}),
    ],
    ids=["units", "kind", "dates", "undated"],
)
def test_what_cannot_be_told_names_the_flag_that_settles_it(minimax, content, answers):
    ((flag, value),) = answers.items()
    outcome = start(minimax, content)
    assert (outcome.code, flag in outcome.err, Path("mine").exists()) == (2, True, False)
    assert start(minimax, content, flag, value).code == 0
    runs(minimax, ["solve"])


def test_late_starters_are_kept_unless_too_young_or_stopped(minimax):
    prices = walk(100, 5, 0.04)
    prices[1, :60], prices[2, :95], prices[3, 70:] = np.nan, np.nan, np.nan
    outcome = start(minimax, text(month_ends(100), *prices).replace("E", "RF"))
    assert says(outcome.out, "short a history: C", "at the end: D", "no asset: RF", "flatters")
    assert runs(minimax).problem.market.assets == ("A", "B")


def test_odd_names_stay_as_they_are(minimax):
    names = ("NO", "0700", "a: b # c", "null", "[x]'é")
    content = text(month_ends(30), *walk(30, 5, 0.04)).replace("A,B,C,D,E", ",".join(names))
    path = write("my #1: file.csv", content)
    assert minimax("init", "mine", "--from", path, "--exclude", names[2]).code == 0
    assert runs(minimax).problem.market.assets == names[:2] + names[3:]


def test_a_file_for_each_asset(minimax):
    flags = []
    for name, prices in zip(("BRK.B", "GLD"), walk(30, 2, 0.04), strict=True):
        content = text(month_ends(30), prices + 1, prices).replace("A,B", "Open,Close")
        flags += ["--from", write(f"{name}.csv", content)]
    assert minimax("init", "mine", *flags).code == 0
    assert runs(minimax, ["solve"]).problem.market.assets == ("BRK.B", "GLD")


@pytest.mark.parametrize(
    ("flags", "part"),
    [
        (["--example", "m0"], "one of them"),
        (["--kind", "levels"], "--kind"),
        (["--range", "nowhere"], "--range"),
        (["--units", "percent"], "--kind returns"),
        (["--exclude", "Z"], '"Z"'),
    ],
)
def test_bad_flags(minimax, flags, part):
    outcome = start(minimax, text(month_ends(9), *walk(9)), *flags)
    assert (outcome.code, part in outcome.err) == (2, True)


def test_nothing_is_replaced_and_too_little_is_refused(minimax):
    assert says(start(minimax, text(month_ends(3), *walk(3))).err, "2 returns", "more dates")
    write("mine/config.yaml", "mine")
    assert start(minimax, text(month_ends(9), *walk(9))).code == 5
    assert Path("mine/config.yaml").read_text() == "mine"


def test_its_summary_is_whole_in_the_help(minimax):
    assert re.search(r"init +Write a first config.*history\.\n", minimax("--help").out)


@needs_shared
def test_every_shared_layout(minimax):
    expected = {row["asset"]: float(row["mean"]) for row in table(SHARED / "inputs/expected.csv")}
    for path in sorted((SHARED / "inputs").iterdir()):
        if not path.name.startswith(("README", "expected", "one_")):
            shutil.rmtree("mine", ignore_errors=True)
            assert minimax("init", "mine", "--from", path).code == 0, path
            assert not says(runs(minimax).warnings, "largest"), path
            whole = load_config("mine/config.yaml", "returns.long_run.last=13").problem.market
            found = dict(zip(whole.assets, whole.returns["long_run"], strict=True))
            assert found == pytest.approx(expected, abs=1e-9), path
