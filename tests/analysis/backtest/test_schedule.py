"""The dates of a backtest, and what is refused."""

import re

import numpy as np
import pandas as pd
import pytest

from tests.analysis.backtest.support import made_up, run, settings
from tests.support import config, says

EXPANDING = {"returns": {"all": {"history": "h"}}, "risks": {"all": {"history": "h"}}}


def days(found):
    return [str(each.date) for each in found.tracks["minimax"].trades]


def test_from_and_to_choose_the_returns_by_their_end_dates():
    found = run(made_up(48), backtest={"from": "2012-02", "to": 2012, "rebalance": "quarterly"})
    assert [str(found.dates[end]) for end in (0, -1)] == ["2012-02-29", "2012-12-31"]
    assert days(found) == ["2012-01-31", "2012-03-31", "2012-06-30", "2012-09-30"]


def test_faster_data_trade_on_the_last_date_of_each_month():
    found = run(made_up(70, "B"))
    assert days(found) == ["2010-01-26", "2010-01-29", "2010-02-26", "2010-03-31"]


def test_hourly_data_keep_their_times():
    frame = made_up(24 * 9, "h") / 100
    windows = {"recent": {"history": "h", "last": 24 * 8 + 6}}
    found = run(frame, returns=windows, risks=windows, backtest={"rebalance": 12})
    assert days(found) == ["2010-01-09 05:00:00", "2010-01-09 17:00:00"]


def test_a_rule_faster_than_the_data_and_dates_beyond_them_get_warnings():
    found = run(made_up(20), backtest={"rebalance": "weekly", "to": 2030})
    assert says(found.warnings, "backtest.rebalance", "every period")
    assert says(found.warnings, "backtest.to is 2030", "2011-08-31")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"backtest": {"from": 2011}}, ["backtest.from", "too little", "Start from 2011-07-31"]),
        ({"backtest": {"lag": 12}}, ["backtest has too little history", "`lag` takes 12"]),
        ({"backtest": {"from": 2020}}, ["backtest.from is 2020", "earlier date"]),
        ({"backtest": {"to": 2005}}, ["backtest.to is 2005", "later date"]),
        ({"backtest": {"to": 2010}}, ["too little history", "end later"]),
        ({"backtest": {"rebalance": "daily"}}, ["backtest.rebalance", "number of periods"]),
        ({"backtest": {"rebalance": 0}}, ["backtest.rebalance", "1 or more"]),
        ({"backtest": {"lag": -1}}, ["backtest.lag", "0 or more"]),
        ({"backtest": {"history": "g"}}, ["backtest.history", "choices are h"]),
        ({"risks": {"r": {"history": "h", "last": 99}}}, ["risks.r", "never full", "Shorten"]),
        (EXPANDING, ["needs `from` for the backtest", "{from: 2011-04-30}"]),
        (EXPANDING | {"backtest": {"from": 2010}}, ["returns.all", "`backtest.from`"]),
        ({"model": {"type": "M3"}}, ["model has no `alpha`", "--alpha"]),
        ({"compare": {"equal": {"type": "M3"}}}, ["compare.equal", "Choose another"]),
        (
            {"histories": {n: {"file": "history.csv", "kind": "returns"} for n in "gh"},
             "returns": {"r": {"history": "g", "last": 5}}},
            ['"g" and "h"', "backtest: {history: g}"],
        ),
    ],
)  # fmt: skip
def test_what_cannot_run_says_where_and_the_way_out(minimax, changes, words):
    code, _, message = minimax("backtest", settings(made_up(), **changes))
    assert code == 2
    assert says(message, "config.yaml", *words), message


def test_the_date_that_the_error_offers_works(minimax):
    path = settings(made_up(), backtest={"from": 2010, "lag": 2})
    (day,) = re.findall(r"Start from (\S+)", minimax("validate", path).err)
    assert (
        minimax("backtest", path, "--set", f"backtest.from={day}", "--json").record["from"] == day
    )


def test_an_empty_universe_is_refused_at_its_date(minimax):
    frame = made_up()
    frame.iloc[22:, :2] = frame.iloc[:15, 2:] = np.nan
    code, _, message = minimax("backtest", settings(frame))
    assert code == 2
    assert says(message, "trade of 2011-11-30", "config.yaml", "universe empty", "`backtest.to`")


def test_contradictory_views_are_refused(minimax):
    views = [{"exposure": {"A": 1}, "return": r, "confidence": "100%"} for r in ("3%", "5%")]
    returns = {"long": {"history": "h", "last": 18}}
    returns["mine"] = {"base": "long", "risk": "long", "views": views}
    code, _, message = minimax("backtest", settings(made_up(), returns=returns))
    assert code == 2
    assert says(message, "config.yaml", "returns.mine", "contradict", "confidence"), message


def test_a_config_with_no_history_is_refused(minimax):
    code, _, message = minimax("backtest", config())
    assert code == 2
    assert says(message, "config.yaml", "histories:")


def test_validate_accepts_a_backtest_with_costs_and_no_holdings(minimax):
    path = settings(made_up(), costs="10bp", constraints={"max_turnover": 0.1}, backtest={"lag": 1})
    code, out, _ = minimax("validate", path)
    assert (code, minimax("solve", path).code) == (0, 2)
    assert says(out, "Only `backtest` can run", "holdings: {}")


@pytest.mark.parametrize(
    ("freq", "last", "is_whole"),
    [("MS", "06-23", False), ("MS", "06-28", False), ("ME", "07-23", False), ("ME", "07-27", True)],
)
def test_most_of_a_month_is_no_month(freq, last, is_whole):
    frame = made_up(30, freq, "AB")
    frame.loc[pd.Timestamp(f"2012-{last}")] = 0.01
    found = run(frame, backtest={"from": "2012-04"})
    assert found.dates[-1] == frame.index[-1 if is_whole else -2].date()
    assert says(found.warnings, "The backtest leaves that out") != is_whole
