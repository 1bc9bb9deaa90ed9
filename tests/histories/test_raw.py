"""A raw history answers for a date from the data up to it, and from nothing later."""

from datetime import date, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from minimax_cli import InputError
from minimax_cli.histories.block import Block
from minimax_cli.histories.joining import join
from minimax_cli.histories.raw import RawHistory
from minimax_cli.histories.spec import HistorySpec
from minimax_cli.notices import Notices
from tests.histories.support import month_ends, raw_history, simple, text, walk, weekdays

NAN = np.nan


def made(dates, values, kind="prices"):
    days = np.array([day.toordinal() for day in dates.tolist()])
    names = list("ABCDE"[: len(values)])
    block = Block(list(range(len(names))), days, True, np.array(values).T, lambda *_: "file")
    return RawHistory.checked(
        join([block], names, Notices()), HistorySpec("h", "h", kind), Notices()
    )


def known(found, until, among=None):
    notices = Notices()
    try:
        history = found.history(notices, until, among)
    except InputError:
        return None
    return history.returns.tolist(), history.days.tolist(), history.per_year, history.frequency


CALENDARS = (
    weekdays(400),
    month_ends(400),
    np.r_[month_ends(60), weekdays(340)],
    np.r_[weekdays(100, "2000-01-03"), np.datetime64("2000-06-01") + np.arange(300)],
)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.sampled_from(CALENDARS),
    st.integers(3, 398),
    st.sampled_from(["prices", "returns"]),
    st.lists(
        st.tuples(st.sampled_from([0, 1, 2, slice(None)]), st.integers(4, 399), st.integers(1, 30)),
        max_size=6,
    ),
)
def test_later_data_change_nothing(dates, cut, kind, gaps):
    values = walk(400, 4) if kind == "prices" else simple(walk(401, 4))
    for asset, start, length in gaps:
        values[asset, start : start + length] = NAN
    whole, until = made(dates, values, kind), dates[cut - 1].item()
    part = made(dates[:cut], values[:, :cut], kind)
    among = whole.running(until) & whole.begun(until)
    assert among.tolist() == (part.running() & part.begun()).tolist()
    assert known(whole, until, among) == known(part, None, among)
    if part.frequency():
        assert whole.per_year(until) == part.per_year()
    np.testing.assert_array_equal(whole.returns[: whole.periods(until)], part.returns)


def test_other_assets_change_nothing():
    dates, prices = weekdays(600), walk(600, 3)
    prices[2, np.arange(600) % 21 > 0] = NAN
    found, two = made(dates, prices), np.array([True, True, False])
    assert known(found, None, two) == known(made(dates, prices[:2]), None)
    assert (found.frequency().name, found.frequency(among=two).name) == ("monthly", "daily")


def test_a_holiday_is_not_a_stop():
    dates, prices = weekdays(60), walk(60, 3)
    prices[0, 20:25], prices[1, 20:] = NAN, NAN
    found = made(dates, prices)
    assert found.running(dates[24].item()).tolist() == [True, True, True]
    assert found.running(dates[30].item()).tolist() == [True, False, True]
    assert found.returns[24, 0] == pytest.approx(prices[0, 25] / prices[0, 19] - 1)
    assert np.isnan(found.returns[19:24, 0]).all()


def test_monthly_assets_begin_and_stop():
    dates, prices = month_ends(12).tolist(), walk(12, 3)
    prices[0, :3], prices[1, 8:] = NAN, NAN
    found = made(month_ends(12), prices)
    assert [found.begun(dates[k])[0] for k in (3, 4)] == [False, True]
    assert [found.running(dates[k])[1] for k in (7, 8)] == [True, False]
    assert (found.opening(), found.end(0), found.periods(dates[5])) == (dates[0], dates[1], 5)
    assert (found.periods_in(5, dates[5]), found.periods_in(6, dates[5])) == (5, None)


def test_gaps_before_a_window_get_no_warning():
    dates, prices, notices = month_ends(24), walk(24), Notices()
    prices[0, :3], prices[1, 6] = NAN, NAN
    found = made(dates, prices)
    found.history(notices, since=dates[8].item())
    assert not notices.warnings
    found.history(notices, since=dates[7].item())
    assert notices.warnings


def test_windows_are_views_of_one_array():
    found = made(weekdays(500), walk(500))
    early, late = (found.history(Notices(), day) for day in (date(2016, 1, 4), None))
    assert np.shares_memory(early.last(20).returns, late.returns)
    assert late.last_months(2).extent == "2016-10-03 to 2016-12-02"


def test_returns_open_one_period_before_the_first():
    assert made(month_ends(9), simple(walk(10)), "returns").opening() == date(2009, 12, 31)


def test_hours_are_cut_within_a_day():
    hours = np.datetime64("2024-03-04T00:00") + 60 * np.arange(48)
    found = raw_history(text(hours, *walk(48)), periods_per_year=8760)
    assert found.end(4) == datetime(2024, 3, 4, 5)
    assert len(found.history(Notices(), found.end(4)).days) == 5
    assert found.periods(date(2024, 3, 4)) == 23
