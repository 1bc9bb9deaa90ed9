"""Views on yields, their attributes, the risk-free series, and compound returns. All made up."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.real import SHARED
from minimax_cli import InputError, backtest, load_config, solve
from minimax_cli.histories.bonds import ParBonds, maturity_in
from minimax_cli.histories.frequency import RANKED
from minimax_cli.histories.levels import Level, Today
from minimax_cli.histories.risk_free import RiskFreeRate
from minimax_cli.notices import Notices
from tests.analysis.backtest.support import made_up, settings
from tests.support import config, load, needs_shared, refusal, says, write

ASSETS = {
    "A": {"currency": "USD", "maturity": 10, "country": "US"},
    "B": {"currency": "EUR", "maturity": "2Y", "country": "DE"},
}
CURVE = "date,A,B\n2024-01-31,3,1\n2024-02-29,3.5,0\n2024-03-31,4,-0.5"


def bonds(returns=None, curve=CURVE, **changes):
    history = {"file": write("curve.csv", curve), "kind": "yields", "units": "percent"}
    returns = {"view": {"yields": "h"} | (returns or {})}
    return {"assets": ASSETS, "histories": {"h": history}, "returns": returns} | changes


def priced(coupon, rate, years, times=1):
    """The price of a bond, by discounting each payment."""
    discounts = (1 + rate / times) ** -np.arange(1.0, years * times + 1)
    return coupon / times * discounts.sum() + discounts[-1]


def view(before, after):
    return [(1 + y) * priced(x, y, m) - 1 for x, y, m in zip(before, after, (10, 2), strict=True)]


@pytest.mark.parametrize("times", [1, 2, 12])
@pytest.mark.parametrize(("before", "after"), [(0.04, 0.05), (0.01, 0), (0, -0.004), (0.02, 1e-14)])
def test_a_par_bond_is_its_discounted_payments(before, after, times):
    bond, step = ParBonds(np.array(7.0), np.array(times)), 1e-6
    expected = (1 + after / times) ** (times / 12) * priced(before, after, 7, times) - 1
    assert bond.returns(before, np.array([after]), 1 / 12) == pytest.approx(expected, abs=1e-13)
    slope = priced(after, after - step, 7, times) - priced(after, after + step, 7, times)
    assert bond.duration(np.array([after])) == pytest.approx(slope / (2 * step))


@pytest.mark.parametrize(
    ("heading", "years"),
    [
        *{"10 Yr": 10, "3 Mo": 0.25, "1.5 Month": 0.125, "DGS10": 10, "DGS3MO": 0.25}.items(),
        *{"US_5Y": 5, "7-10Y": None, "IBM": None, "5 Year 5Y forward": None}.items(),
        *{"0,5Y": 0.5, "7–10 Year": None, "7 to 10 years": None}.items(),
    ],
)
def test_maturities_in_headings(heading, years):
    assert maturity_in(heading) == years


@pytest.mark.parametrize(
    ("keys", "after"),
    [
        ({}, [0.04, -0.005]),
        ({"change": "1%"}, [0.05, 0.005]),
        ({"change": {"B": "50bp"}}, [0.04, 0]),
        ({"change": {"by": "country", "US": -1}, "units": "percent"}, [0.03, -0.005]),
        ({"to": {"A": 0}}, [0, -0.005]),
        ({"to": ["5%", "2%"]}, [0.05, 0.02]),
    ],
)
def test_a_view_reprices_each_bond_from_its_last_yield(keys, after):
    found = load(**bonds(keys)).problem.market.returns["view"]
    assert found == pytest.approx(view([0.04, -0.005], after))


def test_a_hedge_misses_the_move_and_earns_the_carry():
    section = {"base": "EUR", "hedge": "25%", "interest": {"USD": "5%", "EUR": "2%"}}
    rates = write("fx.csv", "date,EURUSD\n2024-01,1.1\n2024-02,1.1\n2024-03,1.2")
    keys = bonds({"fx": {"USD": "-8%"}}, currency=section | {"rates": rates})
    keys["returns"] |= {"typed": [0.03, 0.01], "moved": {"base": "typed", "fx": {"USD": "10%"}}}
    returns = load(**keys).problem.market.returns
    assert returns["view"] == pytest.approx([1.04 * 0.92 - 1 + (1.02 / 1.05 - 0.92) / 4, -0.005])
    assert returns["moved"] == pytest.approx([1.03 * 1.1 - 1 - 0.025, 0.01])


@pytest.mark.parametrize(("day", "rate"), [(None, 0.04), ("2024-03-05", 0.035)])
def test_a_limit_uses_the_duration_of_its_date(day, rate):
    limit = {"name": "d", "exposure": "duration", "where": {"country": "US"}, "max": 2}
    solution = solve(load_config(config(**bonds(constraints={"limits": [limit]})), as_of=day))
    assert solution.weights["A"] == pytest.approx(2 * rate / (1 - (1 + rate) ** -10))


def test_an_asset_keeps_a_duration_of_its_own():
    assets = ASSETS | {"A": ASSETS["A"] | {"Duration": 7}}
    attributes = load(**bonds(assets=assets)).problem.attributes
    assert attributes["Duration"] == pytest.approx([7, 1 / 0.995 + 1 / 0.995**2])
    assert attributes["yield"] == pytest.approx([0.04, -0.005])


def test_prices_and_yields_share_a_history_and_a_series_may_span_files():
    files = [
        {"file": write("p.csv", "date,B\n2024-01,10\n2024-02,11\n2024-03,22"), "kind": "prices"},
        write("old.csv", "date,3 Mo\n2024-01,6\n2024-02,12"),
        write("new.csv", "date,3 Mo\n2024-02,12\n2024-03,3"),
    ]
    history = {"files": files, "kind": "yields", "units": "percent", "rename": {"3 Mo": "A"}}
    assets = {"A": {"maturity": 0}, "B": {}}
    raw = load(assets=assets, histories={"h": history}).inputs.generator.histories["h"]
    assert raw.returns == pytest.approx(np.array([[0.005, 0.1], [0.01, 1]]))
    write("new.csv", "date,3 Mo\n2024-02,11\n2024-03,3")
    assert says(refusal(assets=assets, histories={"h": history}), "2024-02-29 twice", "old.csv:3")


@pytest.mark.parametrize(
    ("keys", "parts"),
    [
        ({"returns": {"change": 50}}, ["50bp"]),
        ({"returns": {"change": "1%", "to": "2%"}}, ["Keep one"]),
        ({"returns": {"change": {"by": "country", "FR": "1%"}}}, ['"FR"']),
        ({"assets": ["A", "B"]}, ['maturity of "A"']),
        ({"curve": CURVE.replace("3,1", "300,1")}, ["curve.csv:2", "300% a year"]),
        ({"curve": CURVE + "\n2024-04-30,4,\n2024-05-31,4,"}, ['yield of "B"', "stale"]),
    ],
)
def test_bad_views_and_yields_are_named(keys, parts):
    assert says(refusal(**bonds(**keys)), *parts)


def test_yields_are_not_solved_as_prices_in_silence_and_init_knows_them(minimax):
    curve = (made_up(60)[["A", "B"]].cumsum() + 4).set_axis(["2 Yr", "10 Yr"], axis=1)
    history = {"file": write("curve.csv", curve.to_csv()), "kind": "prices"}
    keys = {"assets": {"history": "h"}, "histories": {"h": history}}
    assert says(load(**keys).warnings, '"2 Yr"', "`kind: yields`")
    history |= {"kind": "yields", "units": "percent"}
    assert not load(**keys).warnings
    assert says(minimax("init", "mine", "--from", "curve.csv").out, "look like yields")
    for command in ("solve", "backtest"):
        assert minimax(command, "mine/config.yaml", "--format", "csv")[::2] == (0, "")
    last = load_config("mine/config.yaml").problem.market.returns["unchanged"]
    assert last == pytest.approx(curve.iloc[-1].to_numpy() / 100)


def test_init_says_that_a_history_has_several_currencies(minimax):
    text = (1 + made_up(40)[["A", "B"]]).cumprod().to_csv()
    write("h.csv", text.replace("\n", "\nCurrency,USD,GBp\n", 1))
    outcome = minimax("init", "mine", "--from", "h.csv")
    assert says(outcome.out, "in USD and GBP")
    assert says(outcome.err, "currency: {base: GBP, rates: {file: FILE, in: GBP}}")


@pytest.mark.parametrize("kind", ["returns", "yields"])
def test_cash_earns_each_periods_own_interest(kind):
    frame = made_up(30)
    rates = pd.Series(np.linspace(0.001, 0.004, 30), frame.index.to_period("M"), name="RF")
    (rates * (12 if kind == "yields" else 1)).to_csv("rf.csv")
    returns = {"prior": {"implied": "even", "risk": "given", "risk_aversion": 0}}
    path = settings(
        frame,
        risk_free={"file": "rf.csv", "kind": kind},
        benchmarks={"even": "equal"},
        returns=returns,
        risks={"given": (0.04 * np.eye(4)).tolist()},
        model={"type": "M0", "alpha": 1, "benchmarks": "none"},
        constraints={"budget": "60%"},
        backtest={"from": "2011"},
    )
    found = backtest(path, only_minimax=True)
    cash = (rates.shift() if kind == "yields" else rates).to_numpy()[12:]
    earned = 0.15 * frame.to_numpy()[12:].sum(axis=1) + 0.4 * cash
    assert found.tracks["minimax"].returns == pytest.approx(earned)
    excess = earned - cash
    assert found.summary["minimax"].sharpe == pytest.approx(
        excess.mean() / excess.std(ddof=1) * 12**0.5
    )
    promised = [each.worst_return for each in found.tracks["minimax"].trades]
    assert promised == pytest.approx(12 * rates.to_numpy()[11:-1])


def test_a_risk_free_series_that_stops_or_is_in_percent_is_named():
    frame = made_up(30)
    (0 * frame["A"] + 0.3).iloc[:24].to_csv("rf.csv")
    rate = {"file": "rf.csv", "kind": "returns"}
    with pytest.raises(InputError, match="`units: percent`"):
        load_config(settings(frame, risk_free=rate))
    path = settings(frame, risk_free=rate | {"units": "percent"})
    assert says(load_config(path).warnings, "risk_free has no value between 2011-12-31 and")
    with pytest.raises(InputError, match=r"2012-01-31.*`backtest.to`"):
        backtest(path)


@needs_shared
def test_the_treasury_bill_of_a_factor_file():
    file = str(SHARED / "data" / "french" / "factors5.csv")
    rate = {"file": file, "column": "RF", "kind": "returns", "units": "percent"}
    loaded = load_config(config(risk_free=rate), as_of="2025-10-31")
    assert loaded.problem.market.risk_free == pytest.approx(12 * 0.0037)


def test_two_providers_are_rivals_as_published():
    file = write("theirs.csv", "Class,Compound Return,Vol\nU.S. Large,4.9%,13.015259%\nB,3%,0%")
    source = {"file": file, "rename": {"U.S. Large": "A"}}
    matrix = {
        "file": write("c.csv", ",U.S. Large,B\nU.S. Large,1,0\nB,0,1"),
        "rename": source["rename"],
    }
    risks = {"theirs": {"volatility": source | {"column": "Vol"}, "correlation": matrix}}
    read = source | {"column": "Compound Return"}
    assert says(load(returns={"read": read}, risks=risks).warnings, "Compound", "`geometric`")
    typed = {"A": "4.9%", "B": "3%", "geometric": "theirs"}
    loaded = load(returns={"read": read | {"geometric": "theirs"}, "typed": typed}, risks=risks)
    assert not loaded.warnings
    for values in loaded.problem.market.returns.values():
        assert values == pytest.approx([0.05692368, 0.03], abs=5e-9)


def test_where_keeps_some_rows_and_lists_the_values_when_none_match():
    file = write("r.csv", "asset,house,mean\nA,x,0.01\nB,x,0.02\nA,y,0.03\nB,y,0.04")
    found = load(returns={"r": {"file": file, "where": {"house": "Y"}, "column": "mean"}})
    assert found.problem.market.returns["r"].tolist() == [0.03, 0.04]
    assert says(refusal(returns={"r": {"file": file, "where": {"house": "z"}}}), '"x" and "y"')


def test_a_misspelt_name_to_rename_gets_a_warning():
    file = write("h.csv", "asset,weight\nAlpha Inc,0.5\nB,0.5")
    holdings = {"file": file, "rename": {"Alpha Inc.": "A"}, "others": "drop"}
    assert says(load(holdings=holdings).warnings, 'Did you mean "Alpha Inc"')


def cash_returns(dates, value):
    days = np.array([day.toordinal() for day in dates])
    return RiskFreeRate("risk_free", Level("the rate", days, np.full(len(days), value)), True)


@pytest.mark.parametrize(("freq", "per_year"), [("B", 252), ("D", 365)])
def test_daily_returns_on_cash_are_scaled_by_their_own_days(freq, per_year):
    rate = cash_returns(pd.date_range("2024-01-01", "2024-06-28", freq=freq), 0.05 / per_year)
    assert rate.per_year(Today(), Notices()) == pytest.approx(0.05)


def test_cash_earns_every_month_of_a_quarter_and_no_gap_passes_for_nothing():
    ends = np.array([pd.Timestamp(x).toordinal() for x in ("2023-12-29", "2024-03-28")])
    months, days = (pd.date_range("2023-06-01", "2024-06-30", freq=x) for x in ("ME", "B"))
    assert cash_returns(months, 0.01).earned(ends, RANKED[5]) == pytest.approx([1.01**3 - 1])
    assert cash_returns(days, 0.001).earned(ends, RANKED[5]) == pytest.approx([1.001**64 - 1])
    for dates in (months, days):
        with pytest.raises(InputError, match="does not say what cash earned"):
            cash_returns(dates[dates.month != 2], 0.001).earned(ends, RANKED[5])


@pytest.mark.parametrize(("day", "warns"), [(1, False), (12, True), (28, False)])
def test_a_months_return_on_cash_is_not_read_before_its_end_in_silence(day, warns):
    rate, notices = cash_returns(pd.date_range("2023-01", "2024-03", freq="MS"), 0.004), Notices()
    rate.per_year(Today(pd.Timestamp(2024, 3, day).date()), notices)
    assert says(notices.warnings, "before that month is over") == warns
