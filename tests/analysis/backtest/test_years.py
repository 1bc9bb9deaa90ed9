"""Calendar years and the deepest fall, against figures worked by hand and by pandas."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from minimax_cli.analysis.backtest.setbacks import calendar_years, deepest_fall
from tests.analysis.backtest.support import made_up, settings
from tests.support import says


def month_ends(count):
    return [day.date() for day in pd.date_range("2019-12-31", periods=count, freq="ME")]


def test_a_fall_runs_from_the_last_peak_until_that_value_is_regained():
    fall = deepest_fall(month_ends(8), np.array([1.2, 1.1, 1.2, 0.9, 1.0, 1.19, 1.2]))
    assert fall == (date(2020, 3, 31), date(2020, 4, 30), date(2020, 7, 31))
    assert fall.recovery_days == 92


def test_a_fall_may_start_at_once_and_never_end():
    fall = deepest_fall(month_ends(4), np.array([0.9, 0.8, 0.99]))
    assert fall == (date(2019, 12, 31), date(2020, 2, 29), None)
    assert fall.recovery_days is None
    assert deepest_fall(month_ends(3), np.array([1.0, 1.1])) is None


@pytest.mark.parametrize(
    ("start", "end", "freq", "per_year", "whole"),
    [
        ("2019-12-31", "2021-11-30", "ME", 12, [True, False]),
        ("2020-01-31", "2021-12-31", "ME", 12, [False, True]),
        ("2019-12-01", "2021-12-01", "MS", 12, [True, True]),
        ("2019-12-31", "2021-09-30", "QE", 4, [True, False]),
        ("2020-12-25", "2021-12-24", "W-FRI", 52, [False]),
        ("2021-12-31", "2023-12-29", "B", 252, [True, True]),
        ("2021-12-31", "2023-12-22", "B", 252, [True, False]),
        ("2020-12-25", "2022-12-30", "W-FRI", 52, [True, True]),
    ],
)
def test_only_a_year_that_is_all_there_is_whole(start, end, freq, per_year, whole):
    dates = [day.date() for day in pd.date_range(start, end, freq=freq)]
    years = calendar_years(dates, np.zeros(len(dates) - 1), per_year)
    assert [each.is_whole for each in years] == whole


def test_the_years_compound_the_periods_and_the_worst_is_named(minimax):
    out = minimax("backtest", settings(made_up(66)), "--out", "o", "--format", "csv").out
    periods = pd.read_csv("o/backtest.csv", parse_dates=["date"])
    growth = (1 + periods["return"]).groupby([periods.date.dt.year, periods.strategy]).prod() - 1
    years = pd.read_csv("o/backtest_years.csv").set_index(["year", "strategy"])
    assert years["return"].to_dict() == pytest.approx(growth.to_dict())
    whole = growth.xs("minimax", level="strategy").loc[2012:2014]
    ours = pd.read_csv("o/backtest_summary.csv").iloc[0]
    assert ours.worst_year == whole.idxmin()
    assert ours.worst_year_return == pytest.approx(whole.min())
    assert says(" ".join(out.split()), f"worst whole year was {whole.idxmin()}", "largest fall ran")


@pytest.mark.parametrize(
    ("rate", "words"), [(0, "take cash to earn nothing"), (0.03, "which earned 3.00% a year")]
)
def test_the_summary_says_what_cash_earned_and_keeps_each_name_whole(minimax, rate, words):
    windows = {
        name: {"history": "h", "last": 9 + at} for at, name in enumerate(["prosperity", "x"])
    }
    path = settings(made_up(66), risk_free=rate, returns=windows)
    out = minimax("backtest", path, "--out", "o", "--format", "csv").out
    assert says(out, words, "optimal:prosperity/short ")
