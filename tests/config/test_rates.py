"""Rates are read as their files state them, or refused. All the figures are made up."""

import pytest

from tests.support import load, refusal, says, write

DAYS = ("2024-03-04", "2024-03-05", "2024-03-06")


def dated(header, *rows):
    return "\n".join([header, *(f"{day},{row}" for day in DAYS for row in rows)])


def account(text=None, **rates):
    """An account of 16,000 yen and 500 dollars, which is 500 euros."""
    file = {"file": write("fx.csv", text)} if text else {}
    return {
        "assets": {"A": {"currency": "EUR"}, "B": {"currency": "EUR"}},
        "currency": {"base": "EUR", "rates": file | rates},
        "orders": {"prices": [1, 1], "cash": {"JPY": 16000, "USD": 500}},
    }


LONG = dated("Date,Currency,Units,Rate", "USD,1,0.8", "JPY,100,0.625")


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (dated("Date,1 USD,100 JPY", "0.8,0.625"), {}),
        (dated("Date,USD1,JPY1000", "0.8,6.25"), {}),
        (dated("Date,USD,100 Yen", "0.8,0.625"), {"rename": {"100 Yen": "JPY"}}),
        (dated("Date,USD,JPY\nUnits,1,100", "0.8,0.625"), {}),
        (LONG, {"column": "Rate"}),
    ],
)
def test_a_rate_for_many_units_is_divided_by_them(text, keys):
    loaded = load(**account(text, **keys, **{"in": "EUR"}))
    assert float(loaded.problem.account.value) == pytest.approx(500)
    assert not says(loaded.warnings, "wrong way")


def test_a_multiple_that_cannot_be_applied_is_refused():
    assert says(refusal(**account(LONG, column="Rate", per="EUR")), "100 units", "`in` in place")
    changing = LONG.replace("100,0.625", "1,0.00625", 1)
    assert says(refusal(**account(changing, column="Rate", **{"in": "EUR"})), "for 1 and for 100")


def test_a_yen_that_seems_to_be_per_100_gets_a_warning():
    assert says(load(**account(USD=0.8, JPY=0.625, **{"in": "EUR"})).warnings, "worth of 100 JPY")


def test_a_pair_that_contradicts_the_direction_is_refused():
    text = dated("Date,USD/EUR,EUR/JPY", "1.25,160")
    assert says(refusal(**account(text, per="EUR")), '"USD/EUR"', "name that rate USD")
    assert says(refusal(**account(**{"EURUSD": 0.8, "in": "EUR"})), "`in: EUR`", "that rate USD")
    assert load(**account(text, per="EUR", rename={"USD/EUR": "USD"})).problem.account.value == 500


@pytest.mark.parametrize(
    ("title", "rate", "sign"),
    [
        ("", 0.12, "12% a year"),
        ('"3-month rates, per cent per annum"\n', 0.05, "per cent per annum"),
        ("3-month rates, per cent per annum\n", 0.05, "per cent per annum"),
        ("Deposits - % p.a.\n", 0.05, "% p.a."),
    ],
)
def test_low_rates_in_percent_do_not_pass_for_decimals(title, rate, sign):
    given = {"file": write("cash.csv", title + dated("Date,USD", rate)), "kind": "yields"}
    assert says(load(risk_free=given).warnings, sign, "`units: percent`")
    assert not load(risk_free=given | {"units": "percent"}).warnings


@pytest.mark.parametrize(("cell", "keys"), [("12%", {}), (0.12, {"units": "decimal"}), (0.05, {})])
def test_rates_whose_units_are_plain_get_no_warning(cell, keys):
    given = {"file": write("cash.csv", dated("Date,USD", cell)), "kind": "yields"}
    assert not load(risk_free=given | keys).warnings


def test_a_table_with_no_dates_is_pointed_to_typed_rates():
    text = "Currency,Rate\nUSD,1.25\nJPY,160"
    assert says(refusal(**account(text, per="EUR")), "`rates: {USD: 1.08, per: EUR}`")
    assert load(**account(USD=1.25, JPY=160, per="EUR")).problem.account.value == 500
