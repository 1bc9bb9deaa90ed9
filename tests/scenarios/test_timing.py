"""Slow data at a date inside one of their periods."""

import numpy as np
import pandas as pd
import pytest

from minimax_cli import InputError
from tests.scenarios.support import RETURNS, loaded, save
from tests.support import says

GOOD_FRIDAY = "2018-03-30"


def dated(freq, name):
    days = pd.date_range("2016-01-01", "2018-12-31", freq=freq)
    days = days.drop(GOOD_FRIDAY) if freq == "B" else days
    return save(np.random.default_rng(0).normal(0, 0.01, (len(days), 3)), days.date, name)


def forecast_for(as_of, freq, outcomes, without=()):
    """The date of the row that was taken."""
    days = pd.date_range("2017-01-01", "2018-12-31", freq=freq).drop(list(without))
    rows = np.random.default_rng(1).normal(0, 0.01, (len(days), 3))
    histories = {"h": dated(outcomes, "h.csv"), "f": save(rows, days.date, "f.csv")}
    found = loaded(as_of=as_of, histories=histories, returns={"house": {"forecast": "f"}})
    house = found.problem.market.returns["house"]
    return str(days[np.abs(rows[:, 0] / rows[:, 1] - house[0] / house[1]).argmin()].date())


@pytest.mark.parametrize(
    ("as_of", "freq", "outcomes", "row"),
    [
        ("2017-04-28", "ME", "B", "2017-05-31"),  # a Friday, and April's last business day
        ("2017-04-27", "ME", "B", "2017-04-30"),
        ("2017-04-28", "ME", "D", "2017-04-30"),
        ("2017-04-28", "ME", "W-FRI", "2017-05-31"),
        ("2018-03-29", "ME", "B", "2018-04-30"),
        ("2017-03-15", "MS", "B", "2017-03-01"),  # April's row may draw on all of March
        ("2017-03-15", "MS", "ME", "2017-03-01"),
        ("2017-03-31", "MS", "B", "2017-04-01"),
        ("2017-03-01", "MS", "MS", "2017-04-01"),
        ("2017-03-15", "W-MON", "B", "2017-03-13"),
        ("2017-03-17", "W-SUN", "B", "2017-03-26"),
        ("2017-03-15", "W-WED", "B", "2017-03-22"),
        ("2017-05-15", "QS", "B", "2017-04-01"),
        ("2017-04-28", "QE-APR", "B", "2017-07-31"),
        ("2017-05-15", "QE-APR", "B", "2017-07-31"),
    ],
)
def test_a_forecast_is_for_the_period_of_the_next_return(as_of, freq, outcomes, row):
    assert forecast_for(as_of, freq, outcomes) == row


@pytest.mark.parametrize(
    ("as_of", "without"), [("2017-05-31", ["2017-06-30"]), ("2016-11-30", [])], ids=["gap", "start"]
)
def test_a_later_forecast_does_not_stand_in_for_a_missing_one(as_of, without):
    with pytest.raises(InputError, match=f"no forecast for the period after {as_of}"):
        forecast_for(as_of, "ME", "ME", without)


@pytest.mark.parametrize(
    ("freq", "as_of", "warned"),
    [
        ("MS", "2017-03-15", True),
        ("MS", "2017-03-01", False),
        ("MS", "2017-04-28", False),
        ("ME", "2017-03-15", False),
        ("W-MON", "2017-03-15", True),
        ("W-MON", "2017-03-17", False),
    ],
)
def test_a_row_dated_by_its_first_day_may_hold_the_future(freq, as_of, warned):
    found = loaded(as_of=as_of, histories={"h": dated(freq, "h.csv")})
    assert says(found.warnings, "histories.h", f"happened after {as_of}") == warned
    assert says(found.notes, f"known at the end of {as_of}")


def test_a_rival_that_is_not_yet_known_stops_nothing():
    found = loaded(
        as_of="2002",
        returns={"mean": {"history": "h"}, "late": {"history": "h", "to": 2003}},
        compare={"crisis": {"type": "M0", "returns": "late"}},
    )
    assert (found.problem.labels, found.compare) == (("mean/all",), {})
    assert says(found.notes, "compare.crisis is left out")


def test_holdings_outside_the_universe_are_named():
    data = RETURNS.copy()
    data[:20, 2] = np.nan
    assert says(loaded(data, "2003", holdings=[0.7, 0, 0.3]).warnings, '30.00% in "C"')
    assert not loaded(data, "2003", holdings=[0.7, 0.3, 0]).warnings
