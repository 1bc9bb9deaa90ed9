"""An export's own sums show what its values are counted in. All the figures are made up."""

import pytest

from tests.config.test_money import RATES, TWO, export
from tests.support import load, refusal, says
from tests.tables.support import advised

HEADER = "Symbol,Quantity,Price,Currency,Market Value\n"


def account(text, rates=RATES, prices=(50, 30), **keys):
    return {"assets": TWO, "currency": rates, **export(text, "values", list(prices), **keys)}


def outcome(keys):
    loaded = load(**keys)
    return float(loaded.problem.account.value), loaded.warnings


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (HEADER + "A,10,50,USD,510\nB,20,30,EUR,600", 1008),
        (HEADER + "A,10,50,USD,510\nB,20,30,EUR,612", 1020),
        (HEADER + "A,10,50,USD,408\nB,20,30,EUR,612", 1020),
        (HEADER + "A,10,50,USD,510\nB,20,30,EUR,765", 1020),  # all in dollars
        (HEADER + "A,10,5000,USD,510\nB,20,3000,EUR,612", 1020),
        ("Symbol,Quantity,Price,Market Value\nA,10,50,510\nB,20,30,600", 1008),
    ],
)
def test_values_with_interest_are_converted_exactly_once(text, value):
    keys = account(text, prices=(50, 30.6))
    assert outcome(keys) == (value, ())


def test_a_yen_bond_is_not_taken_for_euros():
    text = "Symbol,Quantity,Price,Ccy,Accrued,Value\nA,160000,100,JPY,1600,161600\nB,20,30,EUR,,600"
    for kind, value in (("values", 1610), ("quantities", 1600)):
        keys = export(text, kind, [1, 30])
        assets = TWO | {"A": {"currency": "JPY"}}
        assert outcome(keys | {"assets": assets, "currency": RATES}) == (value, ())
    assert says(refusal(holdings=export(text, "values")["holdings"]), "cannot be added up")


@pytest.mark.parametrize(("rate", "worth", "is_refused"), [(0.98, 495, False), (0.8, 700, True)])
def test_a_doubt_is_reported_and_each_way_out_works(rate, worth, is_refused):
    text = HEADER + f"A,10,50,USD,{worth}\nB,20,30,EUR,600"
    rates = {"base": "EUR", "rates": {"USD": rate, "in": "EUR"}}
    keys = account(text, rates)
    message = refusal(**keys) if is_refused else load(**keys).warnings[0]
    keys = account(text, rates, (worth / 10 / rate, 30), **advised(message, "currency"))
    assert outcome(keys) == (pytest.approx(worth + 600), ())
    text = text.replace("Market", "Local")
    keys = account(text, rates, (worth / 10, 30), **advised(message, "column"))
    assert outcome(keys) == (pytest.approx(worth * rate + 600), ())


def test_a_small_miss_without_rates_is_reported():
    holdings = export(HEADER + "A,10,50,USD,510\nB,20,30,EUR,600", "values")["holdings"]
    assert says(load(holdings=holdings).warnings, "converted already", "Local Value")


def test_prices_are_checked_under_values_too():
    keys = account(HEADER + "A,10,50,USD,500\nB,20,30,EUR,600", prices=(500, 30))
    assert says(load(**keys).warnings, '"A" at 40 (not 400) in EUR', "asset's own currency")
    keys = account(HEADER + "A,10,50,USD,500\nB,20,30,EUR,600", prices=(5000, 30))
    assert says(refusal(**keys), '"A" at 40 (not 4,000) in EUR', "asset's own currency")


@pytest.mark.parametrize("kind", ["values", "quantities"])
def test_the_sums_show_that_an_amount_is_a_quantity(kind):
    text = (
        "Product,Amount,Closing,Local value,Value in EUR\nA,10,50,USD 500,400\nB,20,30,EUR 600,600"
    )
    keys = {"assets": TWO, "currency": RATES}
    assert outcome(keys | export(text, kind)) == (1000, ())
    assert says(load(**keys, **export(text, "values", column="Amount")).warnings, "for money")


def test_an_amount_that_is_money_stays_money():
    assert outcome(account("Symbol,Price,Amount\nA,50,400\nB,30,600")) == (1000, ())


@pytest.mark.parametrize("price", ["3200.00p", "GBX 3200.00", "3200 GBp", "SEK 400"])
def test_a_number_may_carry_any_usual_unit(price):
    rates = {"base": "EUR", "rates": {"GBP": 0.8, "SEK": 10, "per": "EUR"}}
    keys = export(f"Symbol,Name,Quantity,Price\nA,Alpha,10,{price}\nB,Beta ORD 10p,20,€30")
    assert outcome(keys | {"currency": rates}) == (1000, ())


MIXED = HEADER + "A,10,50,USD,500\nB,20,30,EUR,600\n"
IN_EUROS = HEADER + "A,10,50,EUR,500\nB,20,30,EUR,600\n"


def with_cash(text, kind="values"):
    return {"currency": RATES, **export(text, kind)}


@pytest.mark.parametrize("kind", ["values", "quantities"])
@pytest.mark.parametrize(("assets", "worth"), [(MIXED, 1000), (IN_EUROS, 1100)])
@pytest.mark.parametrize(
    "cash",
    ["GBP,80,,,80", "Pound Sterling,80,1,,80", "Sterling cash,80,,,80", "Sterling,80,,GBP,80"],
)
def test_cash_is_in_the_currency_that_its_name_gives(kind, assets, worth, cash):
    assert outcome(with_cash(assets + cash, kind)) == (worth + 100, ())


@pytest.mark.parametrize(
    "cash",
    [
        "GBP,80,,,100",
        "GBP,80,,GBP,100",
        "Cash,80,1.25,GBP,100",
        "Money market,8,10,GBP,80",
        "Money market,8,10,GBP,100",
        "Cash GBP,,,,100\nTotal,,,,1200",
        "Cash,,,GBP,80",
    ],
)
def test_foreign_cash_beside_assets_in_one_currency_is_converted_exactly_once(cash):
    value, warnings = outcome(with_cash(IN_EUROS + cash))
    assert (value, [each for each in warnings if "Money market" not in each]) == (1200, [])


def test_foreign_cash_whose_value_may_be_converted_gets_a_warning():
    keys = with_cash(IN_EUROS + "Cash GBP,,,,100")
    assert says(outcome(keys)[1], "export.csv:4", "taken to be in EUR", "`currency` beside `file`")
    keys["holdings"]["currency"] = "EUR"
    assert outcome(keys) == (1200, ())


def test_cash_in_two_currencies_is_not_added_up_without_rates():
    text = "Symbol,Quantity,Value\nA,10,500\nB,20,600\nEuro,70,70\nUS Dollar,80,80"
    assert says(refusal(**export(text, "values", [50, 30])), "EUR and USD")


@pytest.mark.parametrize("words", ["(US Dollar)", "in US Dollars", "(United States Dollar)"])
def test_a_heading_may_name_its_currency_in_words(words):
    text = f"Symbol,Quantity,Price {words},Value {words}\nA,10,50,500\nB,20,25,500"
    for kind in ("values", "quantities"):
        assert outcome(with_cash(text, kind)) == (800, ())
