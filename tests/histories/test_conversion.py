"""Histories in other currencies, and bonds from yields, against sums that are written apart."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.real import BONDS, SHARED
from minimax_cli import InputError, backtest, build_problem, load_config
from tests.support import config, needs_shared, says, table, write

ASSETS = {"A": {"currency": "USD", "maturity": 10}, "B": {"currency": "JPY", "maturity": 0}}


def made_up(seed=0, freq="ME", periods=30):
    """Prices, units for one euro, and interest."""
    rng = np.random.default_rng(seed)
    dates = pd.date_range("2020-01-01", periods=periods, freq=freq, name="date")

    def frame(start, size, columns):
        walk = rng.normal(0, size, (periods, len(start))).cumsum(axis=0)
        return pd.DataFrame(start * np.exp(walk), dates, columns)

    return (
        frame([50, 900], 0.03, ["A", "B"]),
        frame([1.1, 130], 0.02, ["USD", "JPY"]),
        frame([0.02, 0.04, 0.005], 0.05, ["EUR", "USD", "JPY"]),
    )


def saved(frame, name):
    frame.to_csv(name)
    return name


def settings_for(history, rates, interest=None, kind="prices", **changes):
    section = {"base": "EUR", "rates": rates}
    if isinstance(rates, pd.DataFrame):
        section["rates"] = {"file": saved(rates, "rates.csv"), "per": "EUR"}
    if interest is not None:
        section |= {"hedge": {"USD": "40%", "JPY": 1}, "interest": saved(interest, "i.csv")}
    plain = {
        "assets": ASSETS,
        "currency": section,
        "histories": {"h": {"file": saved(history, "h.csv"), "kind": kind}},
        "returns": {"mean": {"history": "h", "last": 12}},
        "risks": {"past": {"history": "h", "last": 12}},
    }
    return config(**plain | changes)


def returns_of(path, as_of=None):
    return load_config(path, as_of=as_of).inputs.generator.histories["h"].returns


def by_hand(local, rates, interest, years):
    rise = (rates.shift() / rates - 1).to_numpy()[1:]
    before = interest.to_numpy()[:-1]
    carry = (1 + before[:, :1] * years) / (1 + before[:, 1:] * years) - 1
    return (1 + local) * (1 + rise) - 1 + np.array([0.4, 1]) * (carry - rise)


@pytest.mark.parametrize("kind", ["prices", "returns", "log_returns"])
@pytest.mark.parametrize("freq", ["ME", "W", "B"])
def test_a_hedged_return_is_the_formula(freq, kind):
    prices, rates, interest = made_up(freq=freq)
    local = prices.pct_change().iloc[1:]
    days = np.diff(prices.index).astype("m8[D]").astype(float)[:, None]
    years = {"ME": 1 / 12, "W": 1 / 52, "B": days / 365}[freq]
    history = {"prices": prices, "returns": local, "log_returns": np.log1p(local)}[kind]
    found = returns_of(settings_for(history, rates, interest, kind))
    assert found == pytest.approx(by_hand(local.to_numpy(), rates, interest, years), abs=1e-12)


def quoted(way, rates):
    usd, jpy = rates["USD"], rates["JPY"]
    if way == "in":
        return {"file": saved(1 / rates, "r.csv"), "in": "EUR"}
    if way == "third":
        return {
            "file": saved(pd.DataFrame({"EUR": 1 / usd, "JPY": jpy / usd}), "r.csv"),
            "per": "USD",
        }
    if way == "pairs":
        return saved(pd.DataFrame({"EUR/USD": usd, "JPY=X": jpy / usd}), "r.csv")
    if way == "FRED":
        series = {"DEXUSEU": usd, "DEXJPUS": jpy / usd}
        return {"files": [saved(x.rename(name), f"{name}.csv") for name, x in series.items()]}
    files = {"EURUSD=X.csv": usd, "JPYEUR=X.csv": 1 / jpy}
    return {"files": [saved(pd.DataFrame({"Open": 9, "Close": x}), n) for n, x in files.items()]}


@settings(max_examples=10)
@given(seed=st.integers(0, 999), way=st.sampled_from(["in", "third", "pairs", "FRED", "Yahoo"]))
def test_rates_quoted_any_way_give_the_same_returns(tmp_path_factory, seed, way):
    prices, rates, interest = made_up(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("rates"))
        expected = by_hand(prices.pct_change().to_numpy()[1:], rates, interest, 1 / 12)
        pence = prices * [100, 1]  # a unit of any size has the same returns
        found = returns_of(settings_for(pence, quoted(way, rates), interest))
    assert found == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("way", ["in", "third", "pairs", "FRED", "Yahoo"])
def test_each_download_states_its_own_direction(minimax, way):
    prices, rates, _ = made_up()
    outcome = minimax("validate", settings_for(prices, quoted(way, rates)), "--json")
    worth = {"EUR": 1.0} | (1 / rates.iloc[-1]).to_dict()
    used = outcome.record["currency"]["rates"]
    assert len(used) == 2
    for each in used:
        assert each["rate"] == pytest.approx(worth[each["currency"]] / worth[each["quoted_in"]])
        assert each["date"] == "2022-06-30"


@settings(max_examples=8)
@given(seed=st.integers(0, 999), cut=st.integers(15, 28), freq=st.sampled_from(["ME", "B"]))
def test_nothing_after_the_date_matters(tmp_path_factory, seed, cut, freq):
    def outcome(change):
        prices, rates, interest = (change(each) for each in made_up(seed, freq))
        path = settings_for(
            prices / [2000, 90_000],
            rates,
            interest,
            "yields",
            risk_free={"file": "i.csv", "column": "EUR", "kind": "yields"},
            benchmarks={"even": "equal"},
            returns={
                "view": {"yields": "h", "change": "1%", "fx": {"USD": "-5%"}},
                "implied": {"implied": "even", "risk": "past", "risk_aversion": 2},
            },
            constraints={"limits": [{"name": "d", "exposure": "duration", "max": 4}]},
            backtest={"rebalance": 2},
        )
        loaded = load_config(path, as_of=day)
        market = loaded.problem.market
        track = backtest(loaded, only_minimax=True).tracks["minimax"]
        figures = [*market.returns.values(), *market.attributes.values(), track.returns]
        return np.concatenate([*figures, market.risks["past"].variances]).tolist()

    day = made_up(seed, freq)[0].index[cut]
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("dates"))
        whole = outcome(lambda frame: frame)
        assert outcome(lambda frame: frame[:day]) == whole
        assert outcome(lambda x: x.mul(np.where(x.index > day, 1.3, 1), axis=0)) == whole


def test_a_stale_rate_is_refused_only_where_it_is_needed():
    prices, rates, _ = made_up(freq="B", periods=60)
    path = settings_for(prices, rates.iloc[:30])
    with pytest.raises(InputError, match=r'"A" needs the rate of "USD".*2020-02-11.*stale'):
        load_config(path)
    assert load_config(path, as_of="2020-02-21").provenance[0].observations == 37
    with pytest.raises(InputError, match=r"starts on 2020-01-08.*`from`"):
        load_config(settings_for(prices, rates.iloc[5:]))
    later = load_config("config.yaml", ["histories.h.from=2020-01-09"])
    assert later.provenance[0].observations == 54


def test_typed_rates_cannot_convert_a_history():
    path = settings_for(made_up()[0], {"USD": 1.1, "JPY": 130, "per": "EUR"})
    with pytest.raises(InputError, match="only today's"):
        load_config(path)
    assert not load_config(path, ["histories.h.currency=EUR"]).warnings


def test_business_month_ends_meet_calendar_month_ends():
    prices, rates, _ = made_up()
    expected = returns_of(settings_for(prices, rates))
    assert np.array_equal(returns_of(settings_for(made_up(freq="BME")[0], rates)), expected)


def test_rates_that_are_slower_than_the_prices_or_that_flip_get_a_warning():
    prices, rates, _ = made_up(freq="W", periods=40)
    slow = pd.concat([rates.iloc[:1].shift(-5, "D"), rates.resample("ME").last()])
    assert says(load_config(settings_for(prices, slow)).warnings, "weekly", "is monthly")
    rates.iloc[20:, 1] **= -1
    assert says(load_config(settings_for(prices, rates)).warnings, '"JPY"', "other way up")


def test_a_history_gives_the_currencies_that_the_assets_lack():
    prices, rates, _ = made_up()
    expected = returns_of(settings_for(prices, rates))
    path = settings_for(prices, rates, assets=["A", "B"])
    write("h.csv", prices.to_csv().replace("\n", "\nCurrency,USD,JPY\n", 1))
    assert np.array_equal(returns_of(path), expected)
    assert list(load_config(path).problem.attributes["currency"]) == ["USD", "JPY"]


def test_dated_forecasts_are_not_converted():
    prices, rates, _ = made_up()
    histories = {
        "h": {"file": "h.csv", "kind": "prices"},
        "f": {"file": saved(0 * prices + [0.001, 0.002], "f.csv"), "kind": "returns"},
    }
    loaded = load_config(
        settings_for(prices, rates, histories=histories, returns={"f": {"forecast": "f"}})
    )
    assert loaded.problem.market.returns["f"] == pytest.approx([0.012, 0.024])


def test_python_takes_rates_and_interest_as_frames():
    prices, rates, interest = made_up()
    path = settings_for(prices, rates, interest)
    section = {"base": "EUR", "rates": {"values": rates, "per": "EUR"}}
    problem = build_problem(
        ["A", "B"],
        {"mean": {"history": "h", "last": 12}},
        {"past": {"history": "h", "last": 12}},
        histories={"h": {"values": prices, "kind": "prices"}},
        attributes={"currency": ["USD", "JPY"]},
        currency=section | {"hedge": {"USD": 0.4, "JPY": 1}, "interest": {"values": interest}},
        risk_free={"values": interest["EUR"], "kind": "yields"},
    )
    expected = load_config(path).problem.market.returns["mean"]
    assert problem.market.returns["mean"] == pytest.approx(expected)
    assert problem.market.risk_free == interest["EUR"].iloc[-1]


@needs_shared
def test_the_bond_history_is_rebuilt_from_its_sources():
    assets, source = table(BONDS / "assets.csv"), BONDS / "source"
    next(x for x in assets if x["asset"] == "EUR_CASH")["country"] = "DEU"
    terms = {"bond": ("yield_10y.csv", 10), "cash": ("rate_3m.csv", 0)}
    files = [
        {
            "file": str(source / file),
            "rename": {x["country"]: x["asset"] for x in assets if x["class"] == kind},
        }
        for kind, (file, _) in terms.items()
    ]
    path = config(
        assets={
            x["asset"]: {"currency": x["currency"], "maturity": terms[x["class"]][1]}
            for x in assets
        },
        currency={
            "base": "USD",
            "rates": {"file": str(source / "currency_per_usd.csv"), "per": "USD"},
        },
        histories={"h": {"files": files, "kind": "yields", "units": "percent"}},
        returns={"core": {"yields": "h"}},
        risks={"past": {"history": "h"}},
    )
    known = pd.read_csv(BONDS / "history.csv", index_col=0)
    assert np.abs(returns_of(path) - known.to_numpy()).max() <= 5.001e-9
    loaded = load_config(path)
    durations = [float(x["duration"]) * (x["class"] == "bond") for x in assets]
    assert loaded.problem.attributes["duration"] == pytest.approx(durations, abs=0.005)
    assert not loaded.warnings


MARKETS = SHARED / "data" / "markets"


def compared(path, fund):
    """The correlation of monthly returns, and the growth a year of each, in percent."""
    raw = load_config(path).inputs.generator.histories["h"]
    days = pd.to_datetime([raw.end(row) for row in range(len(raw.days))])
    built = pd.Series(1 + raw.returns[:, 0], days).resample("ME").prod() - 1
    prices = pd.read_csv(MARKETS / f"{fund}.csv", index_col=0, parse_dates=True)["Close"]
    real = prices.resample("ME").last().pct_change()[built.index]
    growth = [100 * (np.prod(1 + each) ** (12 / len(each)) - 1) for each in (built, real)]
    return round(built.corr(real), 3), *np.round(growth, 2)


ONE = {"returns": {"mean": {"history": "h"}}, "risks": {"past": {"history": "h"}}}


@needs_shared
@pytest.mark.parametrize(
    ("series", "fund", "known"),
    [("DGS2", "SHY", (0.989, 2.00, 2.00)), ("DGS10", "IEF", (0.991, 2.88, 3.33))],
)
def test_bonds_from_yields_follow_real_funds(series, fund, known):
    history = {"file": str(MARKETS / f"{series}.csv"), "kind": "yields", "units": "percent"}
    history |= {"coupons": 2, "from": 2006, "to": 2025}
    assert compared(config(assets=[series], histories={"h": history}, **ONE), fund) == known


@needs_shared
def test_a_hedged_fund_follows_the_real_one():
    section = {
        "base": "USD",
        "rates": {"file": str(MARKETS / "eurofxref-hist.zip"), "per": "EUR"},
        "hedge": 1,
        "interest": {
            "file": str(BONDS / "source" / "rate_3m.csv"),
            "rename": {"USA": "USD", "JPN": "JPY"},
            "units": "percent",
        },
    }
    daily = pd.read_csv(MARKETS / "EWJ.csv", index_col=0, parse_dates=True)
    file = saved(daily.groupby(daily.index.to_period("M")).tail(1), "monthly.csv")
    history = {"files": {"EWJ": file}, "kind": "prices", "currency": "USD"}  # hedged each month
    history |= {"from": "2014-03", "to": "2019-08"}
    assets = {"EWJ": {"currency": "JPY"}}
    path = config(assets=assets, currency=section, histories={"h": history}, **ONE)
    assert compared(path, "HEWJ") == (0.993, 5.14, 5.66)


def test_a_history_of_first_days_beside_rates_of_month_ends_gets_a_warning():
    prices, rates, _ = made_up()
    firsts = prices.iloc[1:].set_axis(prices.index[1:] - pd.offsets.MonthBegin())
    assert says(load_config(settings_for(firsts, rates)).warnings, "rate of the month before")
    months = firsts.set_axis(firsts.index.strftime("%Y-%m"))
    assert not load_config(settings_for(months, rates)).warnings
    assert not load_config(settings_for(firsts, rates.shift(1, "D"))).warnings


def test_an_account_that_is_valued_long_after_the_histories_end_gets_a_warning():
    prices, rates, _ = made_up(periods=40)
    path = settings_for(prices.iloc[:20], rates, orders={"prices": [50, 900], "cash": 1000})
    assert says(load_config(path).warnings, "rates of 2023-04-30", "histories end on 2021-08-31")
    assert not load_config(path, as_of="2021-08-31").warnings


def test_a_hedge_that_gains_does_not_revive_a_ruined_asset():
    prices, rates, interest = made_up()
    local = prices.pct_change().iloc[1:]
    local.iloc[-1, 0], rates.iloc[-1, 0] = -1, 1.1 * rates.iloc[-2, 0]
    loaded = load_config(settings_for(local, rates, interest, "returns"))
    history = loaded.inputs.generator.histories["h"]
    assert (history.returns[-1, 0], list(history.ruined())) == (-1, [True, False])


def test_monthly_interest_on_first_days_beside_a_daily_history_gets_a_note():
    prices, rates, _ = made_up(freq="B", periods=90)
    interest = made_up(freq="MS", periods=6)[2]
    assert says(load_config(settings_for(prices, rates, interest)).notes, "monthly averages")


def test_a_history_of_first_days_beside_weekly_rates_gets_a_warning():
    prices, rates = made_up(freq="MS")[0].iloc[1:], made_up(freq="W", periods=140)[1]
    assert says(load_config(settings_for(prices, rates)).warnings, "start of each month")
