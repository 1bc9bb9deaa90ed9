"""Amounts in several currencies are converted or refused. All the figures are made up."""

import re

import pytest
import yaml

from benchmarks.real import SHARED
from minimax_cli import load_config, solve
from tests.support import config, load, needs_shared, refusal, says, table, write

RATES = {"base": "EUR", "rates": {"USD": 1.25, "GBP": 0.8, "JPY": 160, "per": "EUR"}}


def export(text, kind="quantities", prices=None, **keys):
    file = write("export.csv", text)
    holdings = {"file": file, "kind": kind, "others": "cash", **keys}
    return {"holdings": holdings, "orders": {"prices": prices or file}}


LAYOUTS = {  # each is 10 of A at 50 dollars, 20 of B at 30 euros, and 16,000 yen: 1,100 euros
    "a column": "Symbol,Quantity,Price,Currency\nA,10,50,USD\nB,20,30,EUR\nJPY,16000,,",
    "signs": "Symbol,Quantity,Price\nA,10,$50\nB,20,€30\nCash JPY,16000,",
    "no heading": "Symbol,Quantity,Price,Local,Worth\nA,10,50,USD,500\nB,20,30,EUR,600\n"
    "Cash,16000,,JPY,",
    "sections": "Symbol,Quantity,Price\nStocks in USD\nA,10,50\nStocks in EUR\nB,20,30\nJPY,16000,",
    "one name": "Symbol,Quantity,Price,Ccy\nA,10,50,usd\nB,20,30,eur\nCash,8000,1,JPY\n"
    "Deposit,25,,USD\nDeposit,30,,EUR",
    "names": "Symbol,Quantity,Price,Currency\nA,10,50,US Dollar\nB,20,30,Euro\nJPY,16000,,",
    "plural names": "Symbol,Quantity,Price,Denominated in\nA,10,50,US dollars\nB,20,30,euros\n"
    "Cash,16000,,Japanese Yen",
    "codes amid words": "Symbol,Quantity,Price,Ccy\nA,10,50,USD ($)\nB,20,30,EUR - Euro\n"
    "JPY,16000,,",
    "two columns": "Symbol,Account currency,Quantity,Price,Price currency\nA,EUR,10,50,USD\n"
    "B,EUR,20,30,EUR\nJPY,EUR,16000,,",
}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_quantities_are_refused_without_rates_and_converted_with_them(text):
    assert says(refusal(**export(text)), "export.csv", "currency: {base: USD, rates: {EUR: RATE")
    loaded = load(**export(text), currency=RATES)
    assert (loaded.problem.account.value, loaded.warnings) == (1100, ())


@pytest.mark.parametrize("cells", [("Krona", "Franc"), ("Dollaro", "Sterlina"), ("840", "978")])
def test_currencies_that_differ_and_cannot_be_read_are_refused(cells):
    text = "Symbol,Value,{}\nA,500,{}\nB,600,{}"
    message = refusal(holdings=export(text.format("Currency", *cells), "values")["holdings"])
    assert says(message, "export.csv:2", cells[0], "is no currency", "another heading")
    assert load(holdings=export(text.format("Region", *cells), "values")["holdings"])


@pytest.mark.parametrize(
    "column",
    [
        "Currency hedge,EUR hedged,Unhedged",
        "Currency risk,Euro,Global",
        "Description,Euro,Japanese Yen",
        "Denomination,1000,100",
        "Valuta,02.01.2024,03.01.2024",
        "Currency,Local,Local",
    ],
)
def test_a_column_that_only_sounds_like_currencies_is_left_alone(column):
    text = "Symbol,Value,{}\nA,400,{}\nB,600,{}".format(*column.split(","))
    loaded = load(holdings=export(text, "values")["holdings"])
    assert loaded.problem.constraints.holdings == pytest.approx([0.4, 0.6])


def test_a_column_of_currencies_does_not_concern_weights_or_forecasts_in_one_currency():
    file = write("both.csv", "asset,weight,view,currency\nA,0.4,0.05,Hard\nB,0.6,0.08,Local")
    loaded = load(
        holdings={"file": file, "column": "weight"},
        returns={"core": {"file": file, "column": "view"}},
    )
    assert loaded.problem.constraints.holdings == pytest.approx([0.4, 0.6])


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Value,Currency\nA,500,USD\nB,600,EUR",
        "Symbol,Value\nA,$500\nB,€600",
        "Symbol,Quantity,Price,Value,Currency\nA,10,50,500,USD\nB,20,30,600,EUR",
        "Symbol,Quantity,Price,Value,Currency\nA,10,3200,320,GBp\nB,20,30,600,EUR",
        "Symbol,Quantity,Price,Value,Currency\nA,10,3200,320,Pence\nB,20,30,600,Euro",
        "Symbol,Value,Currency\nA,500,USD\nTotal,500,USD\nB,600,EUR\nTotal,600,EUR\nTotal,1000,EUR",
    ],
)
def test_local_values_are_converted_before_they_are_added(text):
    holdings = export(text, "values")["holdings"]
    assert says(refusal(holdings=holdings), "cannot be added up")
    loaded = load(holdings=holdings, currency=RATES)
    assert loaded.problem.constraints.holdings == pytest.approx([0.4, 0.6])
    assert not loaded.warnings


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Value in EUR,Currency\nA,400,USD\nB,600,EUR",
        "Symbol,Quantity,Price,Value,Currency\nA,10,50,400,USD\nB,20,30,600,EUR",
        "Symbol,Value,Currency\nA,400,USD\nB,600,EUR\nTotal,1000,",
        "Symbol,Value,Weight,Currency\nA,400,40,USD\nB,600,60,EUR",
    ],
)
def test_values_that_the_export_has_converted_are_left_alone(text):
    holdings = export(text, "values")["holdings"]
    assets = {"A": {"currency": "USD"}, "B": {"currency": "EUR"}}
    for more in ({}, {"currency": RATES, "assets": assets}):
        loaded = load(holdings=holdings, **more)
        assert loaded.problem.constraints.holdings == pytest.approx([0.4, 0.6])
        assert not loaded.warnings


def test_the_advice_to_add_rates_or_to_name_one_currency_works():
    keys = export(LAYOUTS["a column"].rpartition("\n")[0])
    section = re.search("`(currency: {.*?)`", refusal(**keys))[1].replace("RATE", "1.25")
    assert load(**keys, **yaml.safe_load(section)).problem.account.value == 500 + 750
    keys["orders"] = {"prices": {"file": "export.csv", "currency": "USD"}}
    assert load(**keys).problem.account.value == 1100


def test_the_holdings_give_the_currencies_that_the_prices_do_not():
    keys = export("Symbol,Quantity,Currency\nA,10,USD\nB,20,EUR", prices=[50, 30])
    assert says(refusal(**keys), "USD and EUR")
    assert load(**keys, currency=RATES).problem.account.value == 1000


def orders_in(unit, scale):
    text = f"Symbol,Quantity,Price,Currency\nA,100,{25.5 * scale},{unit}\nB,9,30,GBP\nGBP,500,,"
    return solve(load(**export(text), currency="GBP")).orders


@pytest.mark.parametrize("unit", ["GBp", "GBX"])
def test_pence_for_pounds_change_nothing_but_the_quote(unit):
    pence, pounds = orders_in(unit, 100), orders_in("GBP", 1)
    assert (pence.value, pence.cash_after) == (3320, pounds.cash_after)
    assert [(x.quantity, x.amount) for x in pence] == [(x.quantity, x.amount) for x in pounds]
    assert pence.rows[0][3:4] + pence.rows[0][8:] == (2550, unit, 0.01)


@pytest.mark.parametrize("cash", ["\nGBP,500,", "\nCash,500,", ""])
def test_money_beside_pence_needs_a_base(cash):
    keys = export(f"Symbol,Quantity,Price (p)\nA,100,2550\nB,9,3000{cash}")
    keys["orders"]["cash"] = 0 if cash else 500
    assert says(refusal(**keys), "`currency: GBP`")
    assert load(**keys, currency="GBP").problem.account.value == 3320


def test_orders_state_each_currency_to_exchange_and_each_hedge(minimax):
    section = RATES | {"hedge": {"USD": "50%"}, "interest": {"USD": "4%", "EUR": "2%"}}
    keys = export(LAYOUTS["a column"].replace("16000", "1600000"))
    outcome = minimax("solve", config(**keys, currency=section), "--json", "--out", "out")
    a, b = table("out/orders.csv")
    assert (a["price"], a["currency"], float(a["rate"]), b["rate"]) == ("50.0", "USD", 0.8, "1.0")
    bought = int(a["quantity"])
    assert (a["side"], float(a["amount"])) == ("buy", bought * 40)
    assert outcome.record["orders"]["currency_trades"] == [
        {"currency": "USD", "amount": bought * 50, "worth": bought * 40},
        {"currency": "JPY", "amount": -1_600_000, "worth": -10_000},
    ]
    hedge = {"currency": "USD", "share": 0.5, "worth": (10 + bought) * 20}
    assert outcome.record["orders"]["hedges"] == [hedge]


def test_orders_take_the_rate_of_their_date():
    file = write("rates.csv", "Date,USD\n2024-03-01,1.25\n2024-03-04,2\n2024-03-05,1.6")
    section = {"base": "EUR", "rates": {"file": file, "per": "EUR", "checked": "USD"}}
    path = config(**export(LAYOUTS["a column"].rpartition("\n")[0]), currency=section)
    loaded = [load_config(path, as_of=day) for day in ("2024-03-03", "2024-03-04", None)]
    assert [each.problem.account.value for each in loaded] == [1000, 850, 912.5]
    assert [len(each.warnings) for each in loaded] == [0, 0, 1]
    assert says(loaded[-1].warnings, "the rates of 2024-03-05", "days old")
    with pytest.raises(Exception, match=r'"USD" in rates.csv on 2024-04-01.*2024-03-05.*stale'):
        load_config(path, as_of="2024-04-01")


TWO = {"A": {"currency": "USD"}, "B": {"currency": "EUR"}}


@pytest.mark.parametrize(
    ("assets", "section", "parts"),
    [
        (["A", "B"], RATES, ['"A" has no currency']),
        (TWO, {"rates": {"USD": 1.25}}, ["which way up", "`per: EUR`", "`in: EUR`"]),
        (TWO, {"rates": {"USD": 1.25, "per": "EUR", "in": "EUR"}}, ["both `per` and `in`"]),
        (TWO, {"rates": {"JPY": 160, "per": "EUR"}}, ["is in USD", "no rate"]),
        (TWO, {}, ["is in USD", "rates: {USD: RATE, in: EUR}"]),
        (TWO, {"rates": {"EURUSD": 1.25, "USD/EUR": 0.8}}, ["twice"]),
        (TWO, {"rates": {"USD": 1.25, "EUR": 2, "per": "EUR"}}, ["2 EUR for one EUR"]),
        (TWO, RATES | {"hedge": "50%"}, ["currency.hedge needs the interest on USD"]),
        (TWO, RATES | {"hedge": 1, "interest": {"USD": "4%"}}, ["interest on EUR"]),
        (TWO, RATES | {"hedge": 1, "interest": {"USD": 4, "EUR": 2}}, ["write 4%"]),
        (TWO, {"base": "GBp"}, ["hundredth"]),
        (TWO | {"A": {"currency": "dollars"}}, RATES, ['"dollars"', "its code"]),
    ],
)
def test_what_cannot_be_converted_is_named(assets, section, parts):
    keys = {"orders": {"prices": [50, 30], "cash": 1000}, "currency": {"base": "EUR"} | section}
    assert says(refusal(assets=assets, **keys), *parts)


def test_a_file_may_not_contradict_an_attribute_unless_it_is_declared():
    keys = export("Symbol,Quantity,Price,Currency\nA,10,40,EUR\nB,20,30,EUR")
    assert says(refusal(assets=TWO, currency=RATES, **keys), '"A" in EUR', "says USD")
    keys["orders"] = {"prices": {"file": "export.csv", "currency": "EUR"}}
    assert load(assets=TWO, currency=RATES, **keys).problem.account.value == 1000


def test_a_sign_that_several_currencies_share_is_not_guessed():
    section = {"base": "EUR", "rates": {"USD": 1.25, "CAD": 1.5, "JPY": 160, "per": "EUR"}}
    assert says(refusal(**export(LAYOUTS["signs"]), currency=section), "in $", "one of several")
    loaded = load(**export(LAYOUTS["signs"]), currency=section, assets=TWO)
    assert loaded.problem.account.value == 1100


def test_a_rate_that_is_upside_down_is_caught_by_the_exports_own_values():
    keys = export("Symbol,Quantity,Price,Currency,Value (EUR)\nA,10,50,USD,400\nB,20,30,EUR,600")
    wrong = {"base": "EUR", "rates": {"USD": 1.25, "in": "EUR"}}
    assert says(load(**keys, currency=wrong).warnings, '"A" at 40 (not 62.5)')
    assert not load(**keys, currency=RATES).warnings


@needs_shared
@pytest.mark.parametrize(
    ("folder", "section", "value"),
    [
        ("foreign-cash", "{base: USD, rates: {JPY: 0.0067, in: USD}}", 10_555),
        ("pence-prices", "GBP", 14_550),
        ("currency-beside-value", "{base: EUR, rates: {USD: 0.87, in: EUR}}", 22_400),
        ("currency-sections", "{base: EUR, rates: {CAD: 0.68, USD: 0.9, in: EUR}}", 9_800),
    ],
)
def test_real_layouts(minimax, folder, section, value):
    path = SHARED / "faults" / folder / "config.yaml"
    outcome = minimax("validate", path)
    assert (outcome.code, "`currency: " in outcome.err) == (2, True)
    assert load_config(path, [f"currency={section}"]).problem.account.value == value


@pytest.mark.parametrize("kind", ["values", "quantities"])
@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Quantity,Price,Value,Currency\nA,10,50,500,Krona\nB,20,30,600,Franc",
        "Symbol,Risk ccy,Fund ccy,Note,Quantity,Price,Value\n"
        "A,USD,GBP,,10,50,500\nB,JPY,CHF,,20,30,600",
    ],
)
def test_a_currency_beside_the_file_overrules_columns_that_are_unclear(kind, text):
    assert says(refusal(**export(text, kind)), "export.csv", "currency")
    given = export(text, kind, {"file": "export.csv", "currency": "EUR"}, currency="EUR")
    assert load(**given).problem.account.value == 1100
