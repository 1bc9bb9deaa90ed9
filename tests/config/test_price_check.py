"""A price in hundredths must not pass for that of one unit. All the figures are made up."""

import pytest

from tests.config.test_money import export
from tests.support import load, refusal, says, write


def outcome(**keys):
    loaded = load(**keys)
    return loaded.problem.account.value, loaded.warnings


@pytest.mark.parametrize("count", ["Quantity", "Face"])
@pytest.mark.parametrize("heading", ["Valuation", "Amount", "Controvalore"])
def test_market_values_check_the_prices_under_any_heading(count, heading):
    text = f"Symbol,{count},Price,{heading}\nA,100,20,2000\nB,3000,{{}},2940\nTotal,,,4940"
    message = refusal(**export(text.format(98), column=count))
    assert says(message, '"B" at 0.98 (not 98)')
    assert outcome(**export(text.format("98%"), column=count)) == (4940, ())


def test_a_second_column_of_quantities_is_no_market_value():
    text = "Symbol,Quantity,Available,Price\nA,10,10,100\nB,20,20,100.25\nCash,5,5,1"
    assert outcome(**export(text)) == (3010, ())


@pytest.mark.parametrize(
    ("header", "remark", "sign"),
    [
        ("Face Value,Price,Note", "", "Face Value"),
        ("Quantity,Price (% of par),Note", "", "% of par"),
        ("Quantity,Price,Price Unit", "per 100", "per 100"),
        ("Quantity,Price,Description", "Treasury 4% 2030", "4% 2030"),
        ("Quantity,Price,Description", "T 4.25% 05/15/30", "4.25%"),
    ],
)
def test_a_price_that_seems_to_be_per_100_gets_a_warning_without_values(header, remark, sign):
    _, count, price, _ = f"Symbol,{header}".split(",")

    def read(quote, **keys):
        text = f"Symbol,{header}\nA,100,20,share\nB,3000,{quote},{remark}"
        prices = {"file": "export.csv", "column": price, **keys}
        return outcome(**export(text, prices=prices, column=count))

    assert says(read(98)[1], sign, '"B" may be quoted per 100', "98.15%", "units: decimal")
    assert read("98%") == (4940, ())
    assert read(98, units="decimal") == (296_000, ())


def test_the_advice_suits_prices_that_are_typed():
    text, typed = "Symbol,Face\nA,100\nB,3000", {"A": 20, "B": 98}
    assert says(outcome(**export(text, prices=typed))[1], "`{values: ..., units: decimal}`")
    assert outcome(**export(text, prices={"values": typed, "units": "decimal"})) == (296_000, ())


def test_market_values_settle_what_a_description_suggests():
    text = "Symbol,Description,Quantity,Price,Value\nA,,100,20,2000\nB,Note 4% 2030,30,98,2940"
    assert outcome(**export(text)) == (4940, ())


def test_weights_are_warned_of_prices_per_100_too():
    prices = write("prices.csv", "Symbol,Price (per 100)\nA,101\nB,98")
    keys = {"holdings": [0.5, 0.5], "orders": {"prices": prices, "value": 1000}}
    assert says(load(**keys).warnings, '"A" and "B" may be quoted per 100')


def test_cash_at_1_among_prices_in_pence_must_name_its_unit():
    text = "Symbol,Quantity,Price (p)\nA,100,2000\nB,10,500\n{},300,1"
    assert says(refusal(currency="GBP", **export(text.format("Cash"))), "Cash GBP, or Cash GBp")
    assert outcome(currency="GBP", **export(text.format("Cash GBP"))) == (2350, ())
    assert outcome(currency="GBP", **export(text.format("Cash GBp"))) == (2053, ())


def test_an_account_that_is_counted_in_pence_says_so():
    keys = export("Symbol,Quantity,Price (p)\nA,100,2000\nB,10,500")
    assert says(load(**keys).notes, "are in GBp", "`currency: GBP`")
    assert outcome(currency="GBP", **keys) == (2050, ())


@pytest.mark.parametrize("pence", ["Pence Sterling", "GBP (p)", "GBP (pence)", "GBX"])
def test_no_advice_turns_pence_into_pounds(pence):
    keys = export(f"Symbol,Quantity,Price,Currency\nA,100,2000,{pence}\nB,10,5,GBP")
    assert "beside" not in (message := refusal(**keys))
    assert says(message, "`currency: GBP` at the top level")
    assert outcome(currency="GBP", **keys) == (2050, ())


@pytest.mark.parametrize("kind", ["values", "quantities"])
@pytest.mark.parametrize("face", ["Par", "Nominal"])
def test_face_values_check_the_prices_however_the_holdings_are_read(face, kind):
    text = f"Symbol,{face},Price,Market Value\nA,100,20,2000\nB,3000,{{}},2940"
    assert says(refusal(**export(text.format(98), kind)), '"B" at 0.98 (not 98)')
    loaded = load(**export(text.format("98%"), kind))
    assert (loaded.problem.account.quantities, loaded.warnings) == ((100, 3000), ())


def test_a_bond_price_is_found_by_its_heading_and_a_doubt_names_the_key():
    text = "Symbol,Nominal,{}\nA,1000,98%,99%\nB,1000,100%,102%"
    assert outcome(**export(text.format("Clean Price,Cost"))) == (1980, ())
    assert outcome(**export(text.format("Clean Price,Dirty Price"))) == (2010, ())
    assert says(refusal(**export(text.format("Bid,Ask"))), "orders.prices needs a column")


def test_accrued_interest_that_the_prices_leave_out_gets_a_note():
    text = "Symbol,Quantity,Price,Accrued Interest,Value\nA,1000,98%,20,1000\nB,1000,99%,10,1000"
    loaded = load(**export(text))
    assert loaded.problem.account.value == 1970
    assert says(loaded.notes, '"Accrued Interest"', "dirty prices")
    assert outcome(**export(text, prices=["100%", "100%"])) == (2000, ())


def test_a_face_value_is_a_sign_of_a_bond_only_where_the_line_is_worth_about_that():
    text = "Symbol,Face Value,Price,Market Value\nA,10,50,2000\nB,{},98,2940"
    assert says(outcome(**export(text.format(3000), "values"))[1], 'that "B" may be quoted per 100')
    assert outcome(**export(text.format(10), "values")) == (4940, ())
