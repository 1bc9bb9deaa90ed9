"""`backtest.against`, and trading on listed dates."""

import numpy as np
import pandas as pd
import pytest

from minimax_cli import InputError
from tests.analysis.backtest.support import made_up, run, settings
from tests.support import says, table, write

AGAINST = {"assets": {"history": "h"}, "backtest": {"against": ["SPX"]}}


def with_index():
    return made_up(assets=["A", "B", "SPX"])


@pytest.mark.parametrize("kind", ["returns", "prices"])
def test_an_index_earns_its_own_returns_and_is_no_asset(kind):
    frame = with_index()
    given = (1 + frame).cumprod() if kind == "prices" else frame
    found, plain = run(given, False, kind=kind, **AGAINST), run(given[["A", "B"]], kind=kind)
    index = found.summary["index:SPX"]
    assert found.tracks["index:SPX"].returns == pytest.approx(frame.SPX[-index.periods :])
    assert (index.periods, index.turnover, index.cost) == (len(found.dates), 0, 0)
    assert found.summary["minimax"].growth == pytest.approx(plain.summary["minimax"].growth)
    assert not found.warnings


def test_an_index_is_in_every_format(minimax):
    result = minimax("backtest", settings(with_index(), **AGAINST), "--out=o", "--format=csv,html")
    assert result.code == 0
    assert "index:SPX" in result.out
    assert table("o/backtest_summary.csv")[-1]["strategy"] == "index:SPX"


@pytest.mark.parametrize("rows", [slice(None, 20), slice(-2, None)])
def test_an_index_must_cover_the_backtest(rows):
    frame = with_index()
    frame.iloc[rows, 2] = np.nan
    with pytest.raises(InputError, match=r'backtest.against names "SPX", which has values from'):
        run(frame, False, **AGAINST)


def test_a_gap_in_an_index_is_told():
    frame = with_index()
    frame.iloc[25, 2] = np.nan
    assert says(run(frame, False, **AGAINST).warnings, "no value on 1 date", "2012-02-29")


def test_a_foreign_index_needs_its_currency_and_is_converted():
    frame = with_index()
    rates = pd.Series(1.01 ** np.arange(31), pd.date_range("2009-12", periods=31, freq="ME"))
    write("rates.csv", rates.rename("USD").to_csv(index_label="date"))
    money = {
        "assets": {"A": {"currency": "EUR"}, "B": {"currency": "EUR"}},
        "currency": {"base": "EUR", "rates": {"file": "rates.csv", "in": "EUR"}},
    }
    with pytest.raises(InputError, match=r"against: \{SPX: EUR\}"):
        run(frame, False, **AGAINST | money)
    found = run(frame, False, **money, backtest={"against": {"SPX": "USD"}})
    assert found.tracks["index:SPX"].returns == pytest.approx(1.01 * (1 + frame.SPX[18:]) - 1)


@pytest.mark.parametrize(
    ("backtest", "expected"),
    [
        ({"rebalance": "half-yearly", "from": "2011-09"}, ["2011-08-31", "2011-12-31"]),
        ({"rebalance": ["2012-03-15", "2011-09-30"]}, ["2011-09-30", "2012-02-29"]),
        ({"rebalance": [2011], "from": "2011-09"}, ["2011-08-31", "2011-12-31"]),
    ],
)
def test_trades_fall_on_the_last_date_by_each_that_is_asked_for(backtest, expected):
    found = run(made_up(), backtest=backtest)
    assert [str(each.date) for each in found.tracks["minimax"].trades] == expected
    assert not found.warnings


def test_a_listed_date_outside_the_backtest_is_told():
    found = run(made_up(), backtest={"rebalance": ["2011-09-30", "2031-01-31"]})
    assert says(found.warnings, "lists 2031-01-31, outside the backtest")
