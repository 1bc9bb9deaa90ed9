"""A trade happens only at a price that existed, and a holder earns all of each move."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from minimax_cli import InputError, backtest, load_config
from tests.analysis.backtest import support
from tests.analysis.backtest.support import made_up, run, weights
from tests.support import SHARED, needs_shared, says

LEAST_RISK = {"model": {"type": "M4", "alpha": "inf"}, "returns": None}


def prices(periods=30, freq="ME", assets="ABC", seed=0):
    return 100 * (1 + made_up(periods, freq, assets, seed)).cumprod()


def count_shares(frame, track, dates, cost):
    """The account's value at each date, from numbers of shares. It asserts each trade's price."""
    shares, cash, values = np.zeros(frame.shape[1]), 1.0, []
    trades, last = {pd.Timestamp(each.date): each for each in track.trades}, frame.ffill().fillna(0)
    for number, day in enumerate([min(trades), *map(pd.Timestamp, dates)]):
        price, quoted = last.loc[day].to_numpy(), frame.loc[day].notna().to_numpy()
        values.append(cash + shares @ price)
        if day not in trades:
            continue
        gone = frame.loc[day:].isna().all().to_numpy() & (trades[day].vector == 0)
        cash, shares = cash + shares[gone] @ price[gone], np.where(gone, 0, shares)
        change = trades[day].vector - shares * price / values[-1]
        assert np.abs(change[~quoted]).max(initial=0) < 1e-9
        turnover = np.abs(change).sum() if number else 0
        assert trades[day].turnover == pytest.approx(turnover, abs=1e-9)
        wealth = values[-1] * (1 - cost * turnover)
        shares = np.divide(wealth * trades[day].vector, price, where=price > 0, out=0 * price)
        cash = wealth - shares @ price
    return values[1:]


@settings(max_examples=20)
@given(
    seed=st.integers(0, 99),
    freq=st.sampled_from(["B", "ME"]),
    gaps=st.lists(
        st.tuples(st.integers(1, 3), st.integers(19, 44), st.integers(1, 40)), max_size=4
    ),
    rebalance=st.sampled_from([1, 3, 7]),
    limits=st.sampled_from([{}, {"max_turnover": 0.3}, {"max_weight": 0.6}]),
)
def test_with_any_halts_and_delistings_the_ledger_is_a_count_of_shares(
    seed, freq, gaps, rebalance, limits
):
    frame = prices(45, freq, "ABCD", seed)
    for asset, start, length in gaps:
        frame.iloc[start : start + length, asset] = np.nan
    found = run(
        frame,
        only_minimax=False,
        kind="prices",
        returns={"core": [0.05, 0.06, 0.07, 0.08]},
        risks={"given": np.diag([0.04, 0.05, 0.06, 0.07]).tolist()},
        costs=0.002,
        constraints=limits,
        backtest={"from": str(frame.index[19].date()), "rebalance": rebalance},
    )
    for track in found.tracks.values():
        assert track.values == pytest.approx(count_shares(frame, track, found.dates, 0.002))


def test_a_share_that_is_halted_over_a_trade_takes_its_holders_down():
    frame = prices(70, "B", "AB")
    frame.loc["2010-03-22":"2010-04-02", "A"] = np.nan
    frame.loc["2010-04-03":, "A"] *= 0.7
    found = run(frame, False, kind="prices", backtest={"from": "2010-03"})
    march, april = found.tracks["equal"].trades
    assert (april.date, april.turnover) == (date(2010, 3, 31), pytest.approx(0, abs=1e-12))
    moves = frame.iloc[-1] / frame.loc[str(march.date)]
    assert found.tracks["equal"].values[-1] == pytest.approx(moves.mean())
    assert says(found.warnings, 'no price for "A" on 2010-03-31')


def test_a_trade_on_one_markets_weekend_waits_for_monday():
    frame = prices(130, "D", "AB")
    frame.loc[frame.index.day_of_week > 4, "A"] = np.nan
    found = run(frame, False, kind="prices", backtest={"from": "2010-03"})
    assert [each.date.day for each in found.tracks["equal"].trades] == [1, 31, 30]
    assert weights(found, "equal") == pytest.approx(np.full((3, 2), 0.5))
    assert says(found.notes, "due on 2010-02-28, and was made on 2010-03-01")


@pytest.mark.parametrize("zeros", [1, 4])
def test_zeros_are_a_loss_where_the_advice_is_followed(zeros):
    frame = prices(26 + zeros)
    frame.iloc[26:, 0] = 0.0
    try:
        told = run(frame, kind="prices").warnings
    except InputError as error:
        told = str(error)
    assert says(told, "set `zeros: loss`")

    path = support.settings(frame, "prices")
    found = backtest(load_config(path, ["histories.h.zeros=loss"]))
    month = found.dates.index(frame.index[26].date())
    assert found.tracks["equal"].returns[month] == pytest.approx(frame.pct_change().iloc[26].mean())
    assert not weights(found, "equal")[month + 1 :, 0].any()
    assert not found.warnings
    assert load_config(path, ["histories.h.zeros=loss"]).problem.market.absent == {0}


@pytest.mark.parametrize("after", [np.nan, 0.0])
def test_a_share_that_has_lost_everything_is_not_bought_again(after):
    frame = made_up(assets="ABC")
    frame.iloc[24, 0], frame.iloc[25:, 0] = -1.0, after
    found = run(frame, False, **LEAST_RISK)
    for name in found.tracks:
        assert not weights(found, name)[7:, 0].any()
    assert weights(found, "equal")[6, 0] == pytest.approx(1 / 3)


def test_a_zero_within_a_series_is_no_loss():
    frame = prices()
    frame.iloc[10, 0] = 0.0
    with pytest.raises(InputError, match="has the price 0"):
        load_config(support.settings(frame, "prices"), ["histories.h.zeros=loss"])


@pytest.mark.parametrize("limits", [{}, {"max_weight": 0.55}])
def test_the_cash_from_a_delisting_is_reinvested_within_the_cap(limits):
    frame = prices()
    frame.iloc[21:, 1] = np.nan
    found = run(frame, kind="prices", constraints={"max_turnover": 0.1, **limits}, **LEAST_RISK)
    trades, invested = found.tracks["minimax"].trades, weights(found).sum(axis=1)
    assert {each.status for each in trades} == {"optimal"}
    assert max(each.turnover for each in trades) <= 0.1 + 1e-9
    assert invested[3] < 0.95
    assert trades[3].turnover == pytest.approx(0.1)
    assert invested[-1] == pytest.approx(1)


def test_a_year_has_the_backtests_own_dates():
    days = pd.bdate_range("2004", "2009-12-31").union(pd.date_range("2010", "2012-12-31"))
    frame = prices(len(days), "B", "AB").set_axis(days.rename("date"))
    found = run(
        frame,
        kind="prices",
        risk_free=0.05,
        constraints={"budget": 0},
        backtest={"from": 2011, "rebalance": "yearly"},
    )
    assert found.periods_per_year == pytest.approx(365, abs=0.5)
    assert found.summary["minimax"].growth == pytest.approx(np.expm1(0.05), abs=2e-4)


def test_a_month_to_date_is_left_out():
    frame = prices()
    whole = run(frame, kind="prices")
    frame.loc[frame.index[-1] + pd.Timedelta(days=4)] = frame.iloc[-1] * 1.002
    found = run(frame, kind="prices")
    assert found.summary == whole.summary
    assert says(found.warnings, "only 4 days long", "`backtest.to` to 2012-06-30")
    assert not run(frame, kind="prices", backtest={"to": "2012-06-30"}).warnings


@needs_shared
def test_the_shared_faults():
    def of(folder, *overrides):
        return backtest(load_config(SHARED / "faults" / folder / "config.yaml", overrides))

    assert 0.787 <= of("halted-share").tracks["minimax"].values[-1] <= 0.818
    lost = of("bankrupt-share", "histories.h.zeros=loss").tracks["equal"].returns[4]
    assert lost == pytest.approx(-0.3241, abs=5e-5)
    assert {x.status for x in of("delisting-under-turnover").tracks["minimax"].trades} == {
        "optimal"
    }
    equal = of("year-length").summary["equal"]
    assert (equal.growth, equal.volatility) == pytest.approx((0.271, 0.166), abs=5e-4)
    assert of("part-month").summary["equal"].growth == pytest.approx(0.135, abs=5e-4)


def test_a_share_that_is_halted_and_then_worthless_is_not_paid_out():
    frame = prices()
    frame.iloc[22:26, 0], frame.iloc[26:, 0] = np.nan, 0.0
    found = backtest(load_config(support.settings(frame, "prices"), ["histories.h.zeros=loss"]))
    track = found.tracks["equal"]
    assert track.returns[found.dates.index(frame.index[26].date())] < -0.25
    assert track.values[-1] == pytest.approx(count_shares(frame, track, found.dates, 0)[-1])
