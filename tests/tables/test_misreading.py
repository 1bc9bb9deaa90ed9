"""Input that could pass for something else. Each gives an error or a warning, never silence."""

import numpy as np
import openpyxl
import pytest

from tests.histories.support import mean, read, refused, text
from tests.support import RIVALS, config, load, refusal, says, write

BROKEN = ["#REF!", "#N/A", "#NAME?", "", "=B2*2"]


def months(count):
    return np.datetime64("2010-01") + np.arange(count)


def walk(count, seed=0):
    return 100 * np.random.default_rng(seed).lognormal(0, 0.01, (2, count)).cumprod(axis=1)


@pytest.mark.parametrize("cell", BROKEN)
def test_a_broken_scenario_never_drops_out(cell):
    file = write("r.csv", f"asset,up,down\nA,0.05,{cell}\nB,0.08,{cell}")
    assert says(refusal(returns=file), "r.csv:2", '"down"')


def test_nor_does_one_of_formulas_with_no_saved_values():
    book = openpyxl.Workbook()
    for row in [("asset", "up", "down"), ("A", 0.05, "=B2-0.1"), ("B", 0.08, "=B3-0.1")]:
        book.active.append(row)
    book.save("r.xlsx")
    assert says(refusal(returns="r.xlsx"), '"down"', "save it")


@pytest.mark.parametrize("cell", [*BROKEN, "TBD"])
def test_the_wanted_column_is_not_swapped_for_its_neighbour(cell):
    file = write("r.csv", f"asset,old,core\nA,0.05,{cell}\nB,0.08,{cell}")
    assert says(refusal(returns={"core": file}), "r.csv:2", '"core"')
    rows = "".join(f"2020-0{n},{n + 9},{cell}\n" for n in range(1, 5))
    files = {name: write(f"{name}.csv", f"Date,Close,Adj Close\n{rows}") for name in "AB"}
    assert says(refused(files), "A.csv:1", '"Adj Close" has no numbers')


def test_a_broken_column_makes_the_choice_ambiguous():
    file = write("h.csv", "asset,prior,current\nA,0.9,#REF!\nB,0.1,#REF!")
    assert says(refusal(holdings=file), '"prior" and "current"')


def test_a_column_of_text_is_warned_of_unless_it_is_a_description():
    loaded = load(returns=write("r.csv", "asset,up,down,Sector,notes\nA,.05,TBD,x,\nB,.08,TBD,y,"))
    assert list(loaded.problem.market.returns) == ["up"]
    assert len(loaded.warnings) == 1
    assert says(loaded.warnings, '"down"', "passed over")
    assert says(loaded.notes, '"Sector"', "passed over")


@pytest.mark.parametrize(
    ("heading", "cell", "keys", "warns"),
    [
        ("Return (%)", "0.1", {}, True),
        ("return_pct", "0.1", {}, True),
        ("return in bp", "10", {"units": "percent"}, True),
        ("Return (%)", "10", {"units": "percent"}, False),
        ("Return (%)", "10%", {}, False),
        ("Crash -20%", "0.1", {}, False),
        ("Rates +100 bp", "0.1", {}, False),
    ],
)
def test_units_in_a_heading_are_not_ignored_in_silence(heading, cell, keys, warns):
    file = write("r.csv", f"asset,{heading}\nA,{cell}\nB,{cell}")
    loaded = load(returns={"core": {"file": file, **keys}})
    assert loaded.problem.market.returns["core"] == pytest.approx([0.1, 0.1])
    assert says(loaded.warnings, heading) == warns


@pytest.mark.parametrize(
    ("changes", "parts"),
    [
        ({"risks": {"given": [[1, 0.3], [0.3, 1]]}}, ["risks.given", "correlation"]),
        ({"units": "percent"}, ["tiny", "scale"]),
        ({"holdings": [0.5, 0.5], "costs": 0.05}, ["5% of each trade"]),
        ({"constraints": {"min_weight": -10, "max_weight": 1}}, ["min_weight has -10"]),
        ({"constraints": {"budget": 100}}, ["budget", "write 100%"]),
    ],
)
def test_numbers_in_the_wrong_units(changes, parts):
    assert says(load(**changes).warnings, *parts)


def test_probabilities_beside_the_forecasts_are_not_taken_for_beliefs():
    file = write("r.csv", "scenario,A,B,probability\nup,0.05,0.08,0.6\ndown,0.03,-0.02,0.4")
    assert says(load(returns=file).warnings, "model.beliefs")


def test_weekly_prices_that_turn_daily():
    days, prices = np.busday_offset("2015-01-05", np.arange(2000)), walk(2000)
    assert not read(text(days, *prices)).warnings
    mixed = np.r_[0:1000:5, 1000:2000]
    assert says(read(text(days[mixed], *prices[:, mixed])).warnings, "157 returns a year", "252")
    mixed = np.r_[0:200:5, 200:2000]
    content = text(days[mixed], *prices[:, mixed])
    assert not read(content).warnings
    assert says(read(content, window={"to": "2015-09"}).warnings, "52 returns a year")


def test_gross_returns_are_not_prices():
    prices = walk(61) / 100
    assert not says(read(text(months(61), *prices)).warnings, "gross")
    content = text(months(60), *(prices[:, 1:] / prices[:, :-1]))
    assert says(read(content).warnings, "subtract 1")
    assert says(refused(content, kind="returns"), "subtract 1")


def test_a_file_given_to_the_wrong_asset():
    a, b = (
        write(f"{name}.csv", text(months(9), prices).replace("A", name))
        for name, prices in zip("AB", walk(9), strict=True)
    )
    assert not says(read({"A": a, "B": b}).warnings, ".csv")
    assert says(read({"A": b, "B": a}).warnings, 'headed "B"', 'read as "A"')
    close = write("c.csv", text(months(9), walk(9)[0]).replace("A", "Close"))
    assert says(read({"A": close, "B": close}).warnings, "files.B", "same series")


def test_short_years_that_wrap_round_the_century():
    content = text(["11/30/68", "12/31/68", "1/31/69", "2/28/69"], *walk(4))
    assert says(refused(content), "h.csv:4", "years in full")


def test_a_date_split_over_columns():
    rows = [f"2020,{n},{100 + n},{50 * 1.01**n}" for n in range(1, 6)]
    assert says(refused("\n".join(["Year,Month,A,B", *rows])), "split over columns")
    dated = [f"2020-0{n},{row}" for n, row in enumerate(rows, 1)]
    assert mean(read("\n".join(["Date,Year,Month,A,B", *dated])))[1] == pytest.approx(0.12)


def test_a_setting_that_misses_the_chosen_model(minimax):
    config(returns=RIVALS, compare={"naive": {"type": "M0", "returns": "core"}})
    assert not minimax("solve", "--model", "naive", "--set", "model.alpha=2").err
    outcome = minimax("solve", "--model", "naive", "--set", "model.returns=doom")
    assert says(outcome.err, "Set compare.naive.returns")


def test_warnings_outlive_the_failure_that_they_explain(minimax):
    config(constraints={"limits": [{"name": "floor", "assets": ["A"], "min": 40}]})
    outcome = minimax("solve")
    assert outcome.code == 3
    assert says(outcome.err, "write 40%", "cannot all hold")


def test_weights_in_percent_that_fall_short(minimax):
    config()
    outcome = minimax("evaluate", "--weights", write("w.csv", "asset,weight\nA,60\nB,35"))
    assert says(outcome.err, "w.csv totals 95", "For percent")


def test_the_summary_says_what_was_minimised(minimax):
    config(returns=RIVALS)
    assert "M3 (regret) at" in minimax("solve", "--set", "model.objective=regret").out
    pooled = minimax("solve", "--set", "model.beliefs={core/given: 0.9, doom/given: 0.1}").out
    assert says(pooled, "beliefs with a caution of 0%", "The worst case is doom/given")
    assert "benchmark" not in minimax("solve", "--set", "model.objective=relative").out
