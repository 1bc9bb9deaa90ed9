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
