"""Cash counts in its own currency, however that is given. All the figures are made up."""

import pytest

from tests.config.test_money import RATES, TWO, export
from tests.support import load, refusal, says

HELD = "Symbol,Quantity,Price,Currency\nA,10,50,USD\nB,20,30,EUR\n"


def account(lines="", **orders):
    keys = export(HELD + lines)
    keys["orders"] |= orders
    return keys | {"assets": TWO, "currency": RATES}


@pytest.mark.parametrize(
    "keys",
    [
        {"lines": "Euro cash,100,,\nUS Dollar cash,250,,\nSterling cash,80,,"},
        {"lines": "Cash,100,,\nCash in U.S. dollars,250,,\nBritish Pound deposit,80,,"},
        {"lines": "Cash (€),100,,\nCash ($),250,,\nCash (£),80,,"},
        {"lines": "Cash,100,1,EUR\nCash,250,1,USD\nCash,80,1,GBP"},
        {"lines": "Cash,250,0.8,USD\nCash,100,1,EUR\nCash,80,1.25,GBP"},
        {"lines": "Sterling Capital Money Market,250,1,USD\nEUR,100,,\nGBP,80,,"},
        {"cash": {"EUR": 100, "USD": 250, "GBP": 80}},
        {"lines": "USD,500,,", "cash": {"EUR": 100, "USD": -250, "GBP": 80}},
    ],
)
def test_cash_is_valued_and_exchanged_in_its_own_currency(keys):
    loaded = load(**account(**keys))
    found = loaded.problem.account
    assert (found.value, found.cash, loaded.warnings) == (1400, 400, ())
    assert (found.exchange.cash["USD"], found.exchange.cash["GBP"]) == (200, 100)


def test_a_currency_that_is_unclear_is_refused():
    assert says(refusal(**account("Krone cash,100,,")), '"Krone cash"', "its code")


@pytest.mark.parametrize("cash", ["$2500", "2500 USD"])
def test_typed_cash_keeps_its_currency(cash):
    assert load(**account(cash=cash)).problem.account.value == 3000
    assert says(refusal(**account(cash={"EUR": cash})), "orders.cash.EUR is in", "bare number")


def test_cash_by_currency_needs_its_rate():
    assert says(refusal(orders={"prices": [1, 1], "cash": {"USD": 5}}), "`currency` section")
    assert says(refusal(**account(cash={"CHF": 5})), "orders.cash.CHF", "currency.rates")
    assert says(refusal(**account(cash={"USD": "5%"})), "orders.cash.USD", "no %")


BARE = "Symbol,Quantity,Price\nA,10,50\nB,20,30\n"


def value_of(text, kind="quantities", prices=None, **keys):
    loaded = load(**export(text, kind, prices, **keys), assets=TWO, currency=RATES)
    return loaded.problem.account.value, loaded.warnings


@pytest.mark.parametrize("name", ["JPY Call Account", "Kontokorrent JPY", "Yen account"])
def test_any_line_at_a_price_of_1_is_in_the_currency_that_it_names(name):
    assert value_of(f"{BARE}{name},16000,1") == (1100, ())


@pytest.mark.parametrize(
    "text",
    [f"{BARE}JPY/USD Margin,16000,1", f"{BARE}Yen Margin,16000,1", f"{HELD}JPY Call,9,1,EUR"],
)
def test_a_name_that_leaves_the_currency_in_doubt_is_refused(text):
    assert says(refusal(**export(text), assets=TWO, currency=RATES), "not clear", "Cash USD")


@pytest.mark.parametrize("name", ["JPY Current Account", "Deposit JPY"])
def test_a_bare_value_with_a_foreign_name_is_refused_among_marked_ones(name):
    text = f"Symbol,Value\nA,$500\nB,€600\n{name},"
    message = refusal(**export(f"{text}16000", "values", [50, 30]), assets=TWO, currency=RATES)
    assert says(message, name, "JPY 5000")
    assert value_of(f"{text}JPY 16000", "values", [50, 30]) == (1100, ())


def test_a_foreign_name_among_bare_values_gets_a_warning():
    text = "Symbol,Value\nA,400\nB,600\nJPY Margin,100"
    assert says(value_of(text, "values", [50, 30])[1], "JPY Margin", "`currency: EUR`")
    assert value_of(text, "values", [50, 30], currency="EUR") == (1100, ())


@pytest.mark.parametrize("name", ["USD", "Cash", "USD Call Account"])
def test_cash_that_is_priced_at_its_rate_is_converted_once(name):
    assert value_of(f"{HELD}{name},250,0.81,USD") == (1200, ())


@pytest.mark.parametrize(("bond", "cash"), [("98", 1), ("98%", 1), ("98", 100)])
def test_prices_in_percent_leave_cash_whole(bond, cash):
    text = f"Symbol,Quantity,Price\nA,1000,{bond}\nB,1000,102\nCash,100,{cash}"
    loaded = load(**export(text, prices={"file": "export.csv", "units": "percent"}))
    assert (loaded.problem.account.value, loaded.warnings) == (2100, ())
