"""Slips with currencies and rates are named, and their advice works. The figures are made up."""

import re
from datetime import date, timedelta
from pathlib import Path

import pytest
import yaml

from minimax_cli import load_config
from tests.support import config, load, refusal, says, write

ASSETS = {"A": {"currency": "USD", "maturity": 5}, "B": {"currency": "EUR", "maturity": 2}}
TYPED = {"base": "EUR", "rates": {"USD": 1.25, "per": "EUR"}}
HELD = {"assets": ASSETS, "holdings": {"file": "held.csv", "kind": "values"}}


def monthly(name, header, *columns):
    rows = (
        f"{2020 + at // 12}-{at % 12 + 1:02}," + ",".join(map(str, row))
        for at, row in enumerate(zip(*columns, strict=True))
    )
    return write(name, "\n".join([f"month,{header}", *rows]))


def history(kind, **keys):
    file = monthly("h.csv", "A,B", [3, 3.1, 3.05, 3.2], [2, 2.1, 2.2, 2.1])
    units = {"units": "percent"} if kind == "yields" else {}
    return {"h": {"file": file, "kind": kind, **units, **keys}}


def advice(text, key):
    return yaml.safe_load(re.search(f"`({key}: .*?)`", text)[1])


@pytest.mark.parametrize("kind", ["prices", "yields"])
def test_a_history_of_several_currencies_is_not_left_unconverted_in_silence(kind):
    loaded = load(assets=ASSETS, histories=history(kind))
    assert says(loaded.warnings if kind == "yields" else loaded.notes, "EUR and USD", "left out")
    assert len(loaded.warnings) == (kind == "yields")
    loaded = load(assets=ASSETS, histories=history(kind, currency="EUR"))
    assert not says([*loaded.notes, *loaded.warnings], "left out")


@pytest.mark.parametrize("is_typed", [True, False])
def test_the_yen_shows_a_rate_to_be_the_wrong_way_up_though_no_asset_is_in_it(is_typed):
    rates = {"USD": 1.25, "JPY": 160}
    if not is_typed:
        rates = {"file": monthly("fx.csv", "USD,JPY", [1.2, 1.25], [150, 160])}
    wrong, right = (
        load(assets=ASSETS, currency={"base": "EUR", "rates": rates | {way: "EUR"}}).warnings
        for way in ("in", "per")
    )
    assert says(wrong, "one JPY worth 160 EUR", "wrong way up")
    assert not right


def test_a_small_base_shows_it_too():
    rates = {"USD": 10, "EUR": 11, "per": "SEK"}
    warnings = load(assets=ASSETS, currency={"base": "SEK", "rates": rates}).warnings
    assert says(warnings, "one SEK worth 10 USD")


@pytest.mark.parametrize(
    ("step", "age", "is_old"), [(1, 12, 0), (1, 17, 1), (30, 60, 0), (30, 90, 1)]
)
def test_the_rates_that_value_an_account_give_their_date(step, age, is_old):
    days = [date.today() - timedelta(age + step * back) for back in range(8, -1, -1)]
    file = write("fx.csv", "date,USD\n" + "\n".join(f"{day},1.25" for day in days))
    write("held.csv", "Symbol,Value,Currency\nA,500,USD\nB,600,EUR")
    keys = HELD | {"currency": {"base": "EUR", "rates": {"file": file, "per": "EUR"}}}
    loaded, said = load(**keys), f"at the rates of {days[-1]}"
    assert says(loaded.warnings if is_old else loaded.notes, said)
    assert len(loaded.warnings) == is_old
    then = load_config(config(**keys), as_of=days[-1])
    assert says(then.notes, said)
    assert not then.warnings


def test_old_rates_are_quiet_where_the_histories_end_then_too():
    write("held.csv", "Symbol,Value,Currency\nA,500,USD\nB,600,EUR")
    rates = {"file": monthly("fx.csv", "USD", [1.2, 1.22, 1.21, 1.25]), "per": "EUR"}
    loaded = load(**HELD, currency={"base": "EUR", "rates": rates}, histories=history("prices"))
    assert says(loaded.notes, "at the rates of 2020-04-30")
    assert not loaded.warnings


@pytest.mark.parametrize(
    ("interest", "view", "said"),
    [
        (0.9, {}, "90% a year"),
        (0.03, {"fx": {"USD": 0.85}}, "a rise of 85%"),
        (0.03, {"change": {"A": 0.1}}, "0.1% or 10%"),
        ("45%", {"fx": {"USD": "85%"}, "change": "10%"}, None),
        (0.03, {"fx": {"USD": -0.6}, "change": 0.02, "to": None}, None),
    ],
)
def test_bare_numbers_that_may_be_in_other_units(interest, view, said):
    warnings = load(
        assets=ASSETS,
        currency=TYPED | {"interest": {"USD": interest}},
        histories=history("yields", currency="EUR"),
        returns={"view": {"yields": "h", **view}},
    ).warnings
    assert [said in each for each in warnings] == [True] * bool(said)


@pytest.mark.parametrize("rates", [[-0.4] * 24, [4] * 12 + [0.5] * 24])
def test_yields_are_not_the_returns_of_cash(rates):
    given = {"file": monthly("rf.csv", "RF", rates), "kind": "returns", "units": "percent"}
    assert says(load(risk_free=given).warnings, "unlikely for cash", "`kind: yields`")
    for mended in ({"kind": "yields"}, {"checked": ["RF"]}):
        assert not load(risk_free=given | mended).warnings
    monthly("rf.csv", "RF", [rate / 12 for rate in rates])
    assert not load(risk_free=given).warnings


BY_CURRENCY = "Currency,Asset,Return\nUSD,A,6%\nUSD,B,4%\nEUR,A,5%\nEUR,B,3%"


@pytest.mark.parametrize(
    ("text", "keys", "is_foreign"),
    [
        (BY_CURRENCY, {"where": {"Currency": "USD"}}, True),
        (BY_CURRENCY, {"where": {"Currency": "EUR"}}, False),
        ("Assumptions (USD)\nAsset,Return\nA,6%\nB,4%", {}, True),
        ("Asset,Return in USD\nA,6%\nB,4%", {}, True),
        ("Assumptions (USD)\nAsset,Return (EUR)\nA,6%\nB,4%", {}, False),
        ("Asset,USD falls\nA,6%\nB,4%", {}, False),
    ],
)
def test_returns_for_an_investor_in_another_currency(text, keys, is_foreign):
    given = {"file": write("r.csv", text), **keys}
    for returns in (given, {"core": given}):
        warnings = load(returns=returns, currency="EUR").warnings
        assert says(warnings, "count as returns in EUR") == is_foreign
    assert not load(returns={"core": given | {"currency": "EUR"}}, currency="EUR").warnings
    assert not load(returns={"core": given}).warnings


def test_names_that_recur_get_the_where_that_tells_them_apart():
    given = {"file": write("r.csv", BY_CURRENCY)}
    given |= advice(refusal(returns={"core": given}), "where")
    assert load(returns={"core": given}).problem.market.returns["core"].tolist() == [0.06, 0.04]
    write("r.csv", "Asset,Return\nA,6%\nB,4%\nA,5%")
    assert "where" not in refusal(returns={"core": "r.csv"})


def test_a_key_of_rename_that_matches_nothing_is_named_with_the_names_that_there_are():
    keys = {"rename": {"Shares": "A"}}
    vector = keys | {"file": write("r.csv", "Asset,Return\nEquities,6%\nB,4%")}
    matrix = keys | {"file": write("c.csv", ",Equities,B\nEquities,0.04,0\nB,0,0.09")}
    series = keys | {"file": monthly("h.csv", "Equities,B", [1, 2], [1, 2]), "kind": "prices"}
    for given in ({"returns": vector}, {"risks": {"r": matrix}}, {"histories": {"h": series}}):
        assert says(refusal(**given), 'no "Shares" to rename', '"Equities"')


def test_interest_that_is_headed_by_country_is_listed():
    interest = {"file": monthly("i.csv", "USA,DEU", [0.02, 0.02], [0.01, 0.01])}
    keys = {"assets": ASSETS, "currency": TYPED | {"hedge": 1, "interest": interest}}
    assert says(refusal(**keys), '"USA" and "DEU"', "`rename: {NAME: USD}`")
    interest["rename"] = {"USA": "USD", "DEU": "EUR"}
    assert not load(**keys).warnings


RISING = [round(2 + at / 50 + at % 3 / 40, 3) for at in range(36)]
FALLING = [round(2 - at / 12 + at % 3 / 40, 3) for at in range(36)]


@pytest.mark.parametrize(
    ("name", "second", "maturity"),
    [
        ("rate_3m.csv", RISING[::-1], 0.25),
        ("short_rates.csv", RISING[::-1], 0),
        ("oecd.csv", FALLING, 10),
        ("oecd.csv", RISING[::-1], None),
    ],
)
def test_init_chooses_yields_for_rates_of_interest_or_offers_to(minimax, name, second, maturity):
    outcome = minimax("init", "mine", "--from", monthly(name, "USA,DEU", RISING, second))
    assets = yaml.safe_load(Path("mine/config.yaml").read_text())["assets"]
    assert assets.get("USA", {}).get("maturity") == maturity
    assert ("--kind yields" if maturity is None else "look like yields") in outcome.out


def test_init_knows_exchange_rates(minimax):
    rates = monthly("exchange_rates_6m.csv", "USD,GBP,BGN", RISING, RISING[::-1], RISING)
    assert "look like exchange rates" in minimax("init", "one", "--from", rates).out
    yields = monthly("yields.csv", "USA,DEU", RISING, FALLING)
    assert "`currency.rates`" in minimax("init", "two", "--from", yields, "--from", rates).err


def test_the_advice_for_one_yield_among_prices_works():
    fund = monthly("fund.csv", "Close", [40 * each for each in RISING])
    files = {"A": monthly("DGS10.csv", "DGS10", RISING), "B": fund}
    histories = {"h": {"files": files, "kind": "prices"}}
    (warning,) = load(histories=histories).warnings
    files["A"] = yaml.safe_load(re.search("`({file.*?)`", warning)[1])
    assert not load(histories=histories).warnings
