"""`orders`: prices, and holdings in money."""

from fractions import Fraction

import pytest

from tests.support import load, refusal, says, write

PRICES = {"A": 20, "B": 50}
HELD = {"A": 100, "B": 60, "kind": "quantities"}
EXPORT = """Positions of a made-up account

Account,Symbol,Quantity,Last Price,Market Value,Average Cost
One,A,70,$20.00,"$1,400.00",$11.00
One,B,60,$50.00,"$3,000.00",$12.00
Two,A,30,$20.00,$600.00,$13.00
{}
"""


def exported(line, others, prices="export.csv"):
    file = write("export.csv", EXPORT.format(line))
    holdings = {"file": file, "kind": "quantities", "repeats": "sum", "others": others}
    return {"holdings": holdings, "orders": {"prices": prices}}


@pytest.mark.parametrize(
    ("holdings", "more"),
    [
        (HELD, {}),
        ({"A": 2000, "B": 3000, "kind": "values"}, {}),
        ({"A": 2, "B": 3, "kind": "values"}, {"value": 5000}),
        ({"A": 0.4, "B": 0.6}, {"value": 5000}),
    ],
)
@pytest.mark.parametrize("cash", [0, 3000, -1000])
def test_every_kind_of_holdings_gives_the_same_account(holdings, more, cash):
    loaded = load(holdings=holdings, orders={"prices": PRICES, "cash": cash, **more})
    account = loaded.problem.account
    assert (account.quantities, account.value, account.cash) == ((100, 60), 5000 + cash, cash)
    weights = [2000 / (5000 + cash), 3000 / (5000 + cash)]
    assert (loaded.problem.constraints.holdings.tolist(), loaded.warnings) == (weights, ())


def test_values_rounded_to_the_cent_and_weights_in_thirds_are_whole_shares():
    values = {"A": 4100.00, "B": 50, "kind": "values"}
    loaded = load(holdings=values, orders={"prices": {"A": 33.3333, "B": 50}})
    assert loaded.problem.account.quantities == (123, 1)
    thirds = load(holdings=[1 / 3, 2 / 3], orders={"prices": PRICES, "value": 3000}).problem.account
    assert (thirds.quantities, thirds.cash) == ((50, 40), 0)


@pytest.mark.parametrize(
    ("line", "others", "cash", "warning"),
    [
        ("Two,USD Cash,250.10,,$250.10,", "cash", "250.1", None),
        ("Two,FUNDX,250,$1.00,$250.00,", "cash", 250, None),
        ("Two,ZZZ,10,$125.00,$1250.00,", "cash", 1250, "Sell that first"),
        ("Two,Cash,--,--,$250.00,", "cash", 0, "orders.cash"),
        ("Two,Cash,--,--,$250.00,", "drop", 0, None),
        ("Two,ZZZ,10,$125.00,$1250.00,", "drop", 0, "20% of the total"),
        ("Two,ZZZ,10,n/a,,", "drop", 0, "unknown worth"),
    ],
)
def test_an_export_gives_its_own_prices_and_other_lines_are_valued(line, others, cash, warning):
    loaded = load(**exported(line, others))
    account = loaded.problem.account
    assert (account.quantities, account.prices) == ((100, 60), (20, 50))
    assert (account.cash, account.value) == (Fraction(cash), 5000 + Fraction(cash))
    assert says(loaded.warnings, warning) if warning else not loaded.warnings


def test_shares_with_no_price_are_not_taken_for_cash():
    assert says(refusal(**exported("Two,ZZZ,10,,,", "cash", PRICES)), "no price", "others: drop")


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("asset,price\nA,20\nC,5\n", ['no price for "B"', "last.csv"]),
        ("asset,price\nA,20\nB,\n", ["last.csv:3", '"B"', "above 0"]),
        ("asset,price\nA,20\nB,0\n", ["last.csv:3", '"B"', "above 0"]),
        ("asset,price\nA,-20\nB,50\n", ["last.csv:2", '"A"', "above 0"]),
        ("asset,price\nA,20\nB,50\nA,21\n", ["last.csv:4", "second price"]),
        ("asset,quantity\nA,20\nB,50\n", ['"quantity"', "not today's price"]),
    ],
)
def test_a_bad_price_in_a_file_exits_2(text, parts):
    assert says(refusal(holdings=HELD, orders={"prices": write("last.csv", text)}), *parts)


@pytest.mark.parametrize(
    "text", ["A,B,C\n20,50,0\n", "Symbol,Adj Close,Close\nC,n/a,\nB,49,50\nA,19,20\n"]
)
def test_prices_are_found_among_other_assets_and_columns(text):
    loaded = load(holdings=HELD, orders={"prices": write("last.csv", text)})
    assert (loaded.problem.account.prices, loaded.warnings) == ((20, 50), ())


@pytest.mark.parametrize(
    ("holdings", "orders", "parts"),
    [
        (HELD, {"prices": {"A": 20}}, ['no price for "B"']),
        (HELD, {"prices": {"A": 20, "B": 0}}, ['orders.prices is 0 for "B"']),
        (HELD, {"prices": [-1, 50]}, ['orders.prices is -1 for "A"']),
        (HELD, {"lot": 0}, ["orders.lot is 0"]),
        (HELD, {"fee": "0.1%"}, ["orders.fee is money", "`costs`"]),
        (HELD, {"cash": -5000}, ["takes 5,000.00 from an account worth 5,000.00"]),
        (HELD, {"value": 5000}, ["orders.value is for holdings that are weights"]),
        (HELD | {"B": -60}, {}, ["worth -1,000.00", "short sales"]),
        ([0.4, 0.6], {"cash": 100}, ["needs `value`"]),
        ("null", {}, ["needs `value`"]),
    ],
)
def test_an_account_that_cannot_be_is_refused(holdings, orders, parts):
    assert says(refusal(holdings=holdings, orders={"prices": PRICES} | orders), *parts)


def test_quantities_need_prices():
    assert says(refusal(holdings=HELD), "need `orders.prices`")


@pytest.mark.parametrize(("price", "warned"), [(50, 0), (58, 0), (500, 1), (25, 1)])
def test_a_price_far_from_the_exports_own_market_value_gets_a_warning(price, warned):
    warnings = load(**exported("", "error", {"A": 20, "B": price})).warnings
    assert len(warnings) == warned
    assert not warned or says(warnings, f'"B" at 50 (not {price:,})', "per 100")


@pytest.mark.parametrize(
    "heading", ["Market Value (Local)", "Local Market Value", "Value in USD", "Market value [base]"]
)
def test_a_price_per_100_is_noticed_whatever_the_values_heading_adds(heading):
    file = write("export.csv", f"Symbol,Nominal,Price,{heading}\nA,2000,98,1960\nB,1000,104,1040")
    holdings = {"file": file, "kind": "quantities"}
    assert says(load(holdings=holdings, orders={"prices": file}).warnings, "0.98 (not 98)")


@pytest.mark.parametrize(
    ("lines", "kind", "more", "worth"),
    [
        ("A,100,20,2000\nB,3000,98,2940", "quantities", {}, 4940),  # a share, and a bond per 100
        ("A,100,2000,2000\nB,3000,98,2940\nCash,500,1,500", "quantities", {}, 5440),  # pence
        ("A,100,2000,2000\nB,3000,98,2940", "quantities", {"cash": 500}, 5440),
        ("A,100,2000,2000\nB,3000,98,2940", "values", {}, 4940),
        ("A,100,20,2000\nB,3000,98,2940", "values", {}, 4940),
        ("A,100,$20,USD 2000\nB,3000,$98,USD 2940", "quantities", {}, 4940),
        ("A,100,20,$2000\nB,3000,98,2940", "quantities", {}, 4940),
    ],
)
def test_a_price_in_hundredths_is_refused_beside_whole_units(lines, kind, more, worth):
    file = write("export.csv", f"Symbol,Quantity,Price,Market Value\n{lines}")
    holdings = {"file": file, "kind": kind, "others": "cash"}
    message = refusal(holdings=holdings, orders={"prices": file} | more)
    assert says(message, "export.csv", '"B" at 0.98 (not 98)', "per 100")
    mended = load(holdings=holdings, orders={"prices": {"A": 20, "B": 0.98}} | more)
    assert (mended.problem.account.value, mended.warnings) == (worth, ())


def test_market_values_in_several_currencies_say_nothing_of_the_prices():
    file = write("export.csv", "Symbol,Quantity,Market Value\nA,1,$20\nB,1,¥7500\n")
    holdings = {"file": file, "kind": "quantities"}
    assert not load(holdings=holdings, orders={"prices": PRICES}).warnings


def test_quantities_that_happen_to_total_100_are_not_taken_for_percent_in_silence():
    file = write("export.csv", "Symbol,Quantity\nA,60\nB,40\n")
    assert says(load(holdings=file).warnings, '"Quantity" for weights', "kind: quantities")


def test_a_price_in_percent_is_that_of_one_unit_of_face_value():
    loaded = load(holdings=HELD, orders={"prices": write("p.csv", "Name,Price\nA,98%\nB,50\n")})
    assert loaded.problem.account.value == 3098
    assert says(loaded.notes, "face value")


@pytest.mark.parametrize(("key", "text"), [("cash", "5,000"), ("fee", "$1%"), ("value", "1 000")])
def test_money_that_is_dressed_up_is_not_told_to_be_a_percentage(key, text):
    assert says(refusal(orders={"prices": PRICES, key: text}), f"orders.{key}", "5000, 1.50")


def test_a_minimum_size_in_money_is_told_to_be_a_share():
    loaded = load(holdings=HELD, orders={"prices": PRICES}, constraints={"min_trade": 500})
    assert says(loaded.warnings, "If you mean money")


def test_a_book_that_borrows_may_have_drifted_above_its_budget():
    loaded = load(holdings=["70%", "63%"], constraints={"budget": "130%"})
    assert loaded.problem.constraints.holdings.tolist() == [0.7, 0.63]
    assert says(loaded.notes, "133%", "is sold")


@pytest.mark.parametrize(("budget", "held"), [("100%", 0.6), ("130%", 1.1)])
def test_a_loan_explains_holdings_far_above_the_budget(budget, held):
    given, lines = {"constraints": {"budget": budget}}, {"A": held, "B": held}
    assert says(refusal(holdings=lines, **given), "loan as a negative line", "others: cash")
    loaded = load(holdings=lines | {"loan": 1 - 2 * held, "others": "cash"}, **given)
    assert loaded.problem.constraints.holdings.tolist() == [held, held]


@pytest.mark.parametrize("first", ["EUR?", "Euros of old"])
def test_a_slip_in_the_first_line_does_not_hide_a_column_of_currencies(first):
    file = write("export.csv", f"Symbol,Quantity,Price,Currency\nA,1,20,{first}\nB,1,7500,GBp")
    text = refusal(holdings={"file": file, "kind": "quantities"}, orders={"prices": file})
    assert says(text, "export.csv:2", "is no currency")
