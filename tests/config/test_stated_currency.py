"""The currency that an export states once holds for all its values. The figures are made up."""

import pytest

from tests.config.test_foreign_cash import value_of
from tests.config.test_money import RATES, TWO, export
from tests.support import load, refusal, says


@pytest.mark.parametrize(
    "text",
    [
        "Positions - all amounts in USD\nSymbol,Market Value\nA,500\nB,750",
        "Values are stated in US dollars\nSymbol,Amount\nA,500\nB,700\nCash JPY,50",
        "Reporting currency: USD\nSymbol,Ccy,Value (Base)\nA,USD,500\nB,EUR,750",
        "Reporting currency,USD\n\nSymbol,Name,Value\nA,a,500\nB,b,750",
        "Amounts in USD\nSymbol,Ccy,Value\nA,USD,500\nB,EUR,750\nTotal,,1250",
        "Symbol,Value,Weight,Currency,Market Currency\nA,500,40,USD,USD\nB,750,60,USD,EUR",
        "Symbol,Value\nA,500\nB,750\nTotal (USD),1250",
        "Base currency: USD\nSymbol,Ccy,Quantity,Price,Value\nA,USD,10,50,500\nB,EUR,20,30,600",
        "Values in local currency and totals in USD\nSymbol,Ccy,Value\nA,USD,500\nB,EUR,600",
        "Base currency: USD\nSymbol,Ccy,Local Value\nA,USD,500\nB,EUR,600",
    ],
)
def test_values_are_in_the_currency_that_the_export_states(text):
    assert value_of(text, "values", [50, 30]) == (1000, ())


def test_a_title_that_the_lines_contradict_is_refused():
    text = "Amounts in USD\nSymbol,Ccy,Value\nA,USD,500\nB,EUR,750"
    message = refusal(**export(text, "values", [50, 30]), assets=TWO, currency=RATES)
    assert says(message, "in USD by its title", "`currency: USD`")
    assert value_of(text, "values", [50, 30], currency="USD") == (1000, ())


@pytest.mark.parametrize(
    "text",
    [
        "All amounts in EUR\nSymbol,Quantity,Price,Value\nA,10,40,400\nB,20,30,600",
        "All amounts in EUR\nSymbol,Quantity,Price\nA,10,40\nB,20,30",
        "Symbol,Quantity,Price,Value\nA,10,40,400\nB,20,30,600\nTotal (EUR),,,1000",
    ],
)
def test_prices_that_are_converted_already_are_not_converted_again(text):
    assert says(refusal(**export(text), assets=TWO, currency=RATES), '"A"', "all in", "currency")
    assert value_of(text, prices={"file": "export.csv", "currency": "EUR"}) == (1000, ())


def test_local_prices_may_stand_beside_converted_values():
    text = "All amounts in EUR\nSymbol,Quantity,Price,Value\nA,25,50,1000\nB,0,30,0"
    assert value_of(text) == (1000, ())
    assert value_of(text.replace("Value", "Local Value").replace("1000", "1250")) == (1000, ())


@pytest.mark.parametrize(
    "top",
    [
        "Symbol,Value (EUR '000)",
        "Symbol,Value €m",
        "Symbol,Wert TEUR",
        "In thousands\nSymbol,Value",
    ],
)
def test_values_in_thousands_need_the_worth_of_the_account(top):
    keys = export(f"{top}\nA,400\nB,600", "values", [50, 30])
    assert says(refusal(**keys), "amounts in full", "orders.value")
    keys["orders"]["value"] = 1_000_000
    assert load(**keys).problem.account.quantities == (8000, 20000)
