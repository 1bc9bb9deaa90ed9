"""An export is read as its own sums bear out, or is refused. All the figures are made up."""

import re

import pytest

from tests.support import says, write
from tests.tables.support import SHARES, advised, holdings, refused, three

HEADER = "Symbol,Quantity,Price,Market Value\n"
LINES = "AAA,100,50,5000\nBBB,150,20,3000\nCCC,20,100,2000\n"
KINDS = pytest.mark.parametrize("kind", ["values", "quantities"])


def keys(content, kind, **more):
    source = {"file": write("p.csv", content), "kind": kind, "others": "cash", "repeats": "sum"}
    return {"holdings": source | more, "orders": {"prices": [50, 20, 100]}}


def assert_read(content, kind, **more):
    config = three(**keys(content, kind, **more))
    account = config.problem.account
    assert (account.quantities, account.value, config.warnings) == ((100, 150, 20), 10_000, ())


@KINDS
@pytest.mark.parametrize("layout", ["{held}\n{trades}", "{held}{trades}", "{trades}\n{held}"])
@pytest.mark.parametrize(
    "trades",
    [
        "Date,Action,Symbol,Quantity,Price,Value\n2024-01-02,Buy,AAA,10,48,480\n",
        "Symbol,Trade Date,Shares\nAAA,01/22/2024,10\n",
        f"Open Orders\n{HEADER}AAA,10,48,480\n",
        f"Realized gains\nDate Sold,{HEADER}2024-01-02,AAA,10,48,480\n",
        "Recent activity\nDate,Symbol,Quantity,Price,Value\n2024-01-02,AAA,10,48,480\n",
        "Run Date,Type,Symbol,Name,Quantity,Price,Fees,Tax,Amount,Settled,By,Via,Note\n"
        + "2024-01-02,YOU SOLD,AAA,Alpha,-10,48,0,0,480,yes,me,web,none\n" * 9,
    ],
)
def test_transactions_are_not_positions(kind, layout, trades):
    assert_read(layout.format(held=HEADER + LINES, trades=trades), kind)


@KINDS
def test_a_table_of_lots_counts_only_if_it_adds_positions(kind):
    assert_read(f"{HEADER}{LINES}\nTax lots\n{HEADER}AAA,60,50,3000\nAAA,40,50,2000", kind)
    assert_read(f"{HEADER}{LINES[16:]}\nTax lots\n{HEADER}AAA,60,50,3000\nAAA,40,50,2000", kind)


UNKNOWN = "Datum,Art,Symbol,Anzahl,Kurs,Betrag,A,B,C,D\n" + "2024-01-02,E,AAA,1,48,48,0,0,0,0\n" * 9


@pytest.mark.parametrize("layout", ["{held}\n{other}", "{other}\n{held}"])
def test_the_sums_choose_among_tables(layout):
    content = layout.format(held=HEADER + LINES, other=UNKNOWN)
    config = three(**keys(content, "quantities"))
    assert config.problem.account.value == 10_000
    assert_read(content, "quantities", **advised(config.warnings[0], "range"))


@pytest.mark.parametrize(
    "content",
    [
        f"Symbol,Shares\nAAA,100\nBBB,150\nCCC,20\n\n{UNKNOWN}",
        f"{HEADER}{LINES}\nDate,{HEADER}2024-01-02,AAA,10,48,480",
    ],
)
def test_tables_that_no_sum_tells_apart(content):
    message = refused(**keys(content, "quantities"))
    assert_read(content, "quantities", range=re.search(r"`range: (.*?)`", message)[1])


@KINDS
@pytest.mark.parametrize("total", ["", "Total,,,10000"])
@pytest.mark.parametrize(
    "names", [("05/15/2020", "2021-06-24"), ("", ""), ("Lot 1", "Lot 2"), ("Main", "Roth")]
)
def test_lots_under_their_position(kind, total, names):
    lots = "{},60,50,3000\n{},40,50,2000\nBBB".format(*names)
    assert_read(HEADER + LINES.replace("BBB", lots) + total, kind)


@KINDS
@pytest.mark.parametrize(
    "extra",
    ["AAA,60,50,3000\nAAA,40,50,2000\nBBB", "Technology,,,5000\nBBB", "2020-01-02,7,50,350\nBBB"],
)
def test_the_total_chooses_what_counts(kind, extra):
    assert_read(HEADER + LINES.replace("BBB", extra) + "Total,,,10000", kind)


def test_a_position_that_leaves_its_quantity_to_its_lots():
    lots = "AAA,,50,5000\nAAA,60,50,3000\nAAA,40,50,2000\n"
    config = three(**keys(f"{HEADER}{lots}{LINES[16:]}Total,,,10000", "quantities"))
    assert config.problem.account.quantities == (100, 150, 20)


def test_a_holding_that_equals_its_neighbour_is_no_lot():
    config = three(**keys(f"{HEADER}{LINES}ZZZ,20,100,2000\nCash,,,2000", "values"))
    assert config.problem.account.value == 14_000


@KINDS
@pytest.mark.parametrize(
    ("wrong", "right", "parts"),
    [
        ("BBB,,20,3000\n", None, ["p.csv:3", '"BBB"', "Fill in"]),
        ("BBB,0,20,3000\n", None, ["p.csv:3", '"BBB"', "Fill in"]),
        ("BBB,15,20,3000\n", None, ["p.csv:3", '"BBB"', "which is 300"]),
        ("BBB,150,20,3000\n2020-01-02,7,20,140\n", None, ["p.csv:4", "remove its lots"]),
        ("Total,,,8000\n", "BBB,150,20,3000\nTotal,,,8000\n", ["come to 5,000", "Add any line"]),
        ("BBB,150,20,3000\nTotal,,,9500\n", None, ["p.csv:4", "remove this line"]),
    ],
)
def test_what_does_not_tie_out_is_refused(kind, wrong, right, parts):
    if "Fill in" in parts and kind == "values":
        wrong = "BBB,150,20,--\n"
    content = HEADER + LINES.replace("BBB,150,20,3000\n", "{}")
    assert says(refused(**keys(content.format(wrong), kind)), *parts)
    assert_read(content.format(right or "BBB,150,20,3000\n"), kind)


def test_a_blank_quantity_beside_a_value_that_only_the_sums_show():
    content = HEADER.replace("Market Value", "Worth") + LINES.replace("150", "")
    assert says(refused(**keys(content, "quantities")), '"BBB"', '"Worth"')


def test_a_blank_quantity_in_a_long_plain_export():
    content = HEADER + LINES * 200 + "BBB,,20,3000\n"
    assert says(refused(**keys(content, "quantities")), "p.csv:602", '"BBB"')


@pytest.mark.parametrize(("heading", "cell"), [("Multiplier", "10"), ("Currency", "USD")])
def test_a_column_explains_a_price_in_other_units(heading, cell):
    lines = LINES.replace("150,20", "150,2")
    assert says(refused(**keys(HEADER + lines, "values")), heading)
    assert_read(f"{HEADER[:-1]},{heading}\n" + lines.replace("3000", f"3000,{cell}"), "values")


def test_what_may_be_an_exchange_rate_is_a_warning():
    config = three(**keys(HEADER + LINES.replace("150,20", "150,25"), "values"))
    assert says(config.warnings, '"BBB"', "3,750")


@KINDS
@pytest.mark.parametrize(
    "content",
    [
        HEADER + LINES.replace("150,20", "150,2000") + "Total,,,10000",  # per 100, or in pence
        HEADER + LINES.replace("150,20", "150,0.2"),  # an option
        HEADER + LINES.replace("150,20", "150,19.4"),  # with interest in its value
        HEADER + LINES.replace("150,20", "150,25").replace("20,100", "20,125"),  # in dollars
        HEADER + "AAA,100,50.004,5000\nBBB,150,19.997,3000\nCCC,20,100,2000\nTotal,,,10001",
        HEADER[:-1] + ",Accrued\n" + LINES.replace("3000", "3000,450") + "Total,,,10450",
        "Symbol,Quantity,Price Paid,Value\nAAA,100,7,5000\nBBB,150,90,3000\nCCC,20,1,2000",
        f"Smith\n{HEADER}AAA,100,50,5000\n\nJones\n{HEADER}{LINES[16:]}Total,,,5000",
    ],
)
def test_honest_differences_are_quiet(kind, content):
    assert_read(content, kind)


@pytest.mark.parametrize("content", ["{}Total (EUR),,,8000", "Cash,2500\n\n{}Total,,,12500"])
def test_a_total_of_something_else_is_not_refused(content):
    given = keys(content.format(HEADER + LINES.replace(",5000", ",$5000")), "quantities")
    assert holdings(three(**given)) == pytest.approx(SHARES)


BY_ACCOUNT = f"Smith\n{HEADER}AAA,100,50,5000\nTotal,,,5000\n\nJones\n{HEADER}{LINES[16:]}"


def test_prices_from_every_account():
    config = three(**keys(BY_ACCOUNT, "quantities") | {"orders": {"prices": "p.csv"}})
    assert (config.problem.account.value, config.warnings) == (10_000, ())


def test_accounts_that_differ_on_a_price():
    config = three(
        **keys(BY_ACCOUNT + "AAA,2,51,102", "quantities") | {"orders": {"prices": "p.csv"}}
    )
    assert config.problem.account.value == 10_100
    assert says(config.warnings, "p.csv:10", "second price", "first is used")


def test_an_old_list_of_prices_is_not_read_on():
    prices = write("q.csv", "Symbol,Price\nAAA,50\nBBB,20\n\nLast year\nSymbol,Price\nCCC,70")
    given = keys(HEADER + LINES, "quantities") | {"orders": {"prices": prices}}
    assert says(refused(**given), "q.csv:7", "below a break")


@pytest.mark.parametrize(
    "content",
    [
        "Symbol,Side,Quantity,Price\nAAA,BOT,100,50\nAAA,SLD,40,50\nBBB,BOT,5,20",
        "Symbol,B/S,Quantity,Price\nAAA,B,100,50\nAAA,S,40,50\nBBB,B,5,20",
        "Action,Symbol,Quantity,Price\nMarket buy,AAA,100,50\nLimit sell,AAA,40,50",
        "Trade "
        "Date,Symbol,Quantity,Price,Commission\n2024-01-02,AAA,100,50,1\n2024-02-02,AAA,4,50,1",
    ],
)
def test_trades_in_other_words_are_refused(content):
    assert "lists transactions" in refused(**keys(content, "quantities"))


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("Margin debit balance,,,2000", "owed"),
        ("Cash,,,700\nCash available to withdraw,,,600", "remark"),
        ("Net account value,,,4000", "remark"),
        (f"\nWatchlist\n{HEADER}AAA,7,50,350", '"Watchlist" are added'),
    ],
)
def test_lines_that_may_not_be_held_get_a_warning(more, words):
    assert says(three(**keys(HEADER + LINES + more, "values")).warnings, words)


def test_a_line_with_no_value_does_not_switch_off_the_total():
    lines = HEADER + LINES.replace("2000", "--")
    assert "is a total" in refused(**keys(f"{lines}Total,,,25000", "quantities"))
    assert_read(f"{lines}Total,,,8000", "quantities")
    assert_read(f"{lines}Total,,,10000", "quantities")
    assert says(three(**keys(f"{HEADER}{LINES}Total,,,10200", "quantities")).warnings, "is a total")


@pytest.mark.parametrize(
    ("heading", "cell"), [("Currency", "USD"), ("Cost Base", "1"), ("Name", "POOL CORP")]
)
def test_a_column_that_explains_nothing_does_not_excuse_a_line(heading, cell):
    lines = HEADER.replace("\n", f",{heading}\n") + LINES.replace("\n", f",{cell}\n")
    assert "times its price" in refused(**keys(lines.replace("AAA,100", "AAA,1000"), "quantities"))


def test_where_says_what_it_could_not_place():
    content = "Account,Symbol,Quantity\n1,AAA,100\n1,BBB,150\n,CCC,20\n2,AAA,5\n,Total,275"
    warnings = three(**keys(content, "quantities", where={"Account": ["1", "3"]})).warnings
    assert says(warnings, "p.csv:4 has nothing under", "1 such row")
    assert says(warnings, 'no row has "3"')


def with_two_prices(headings):
    lines = "AAA,100,46,50,5000\nBBB,150,21,20,3000\nCCC,20,90,100,2000"
    given = keys(f"Symbol,Quantity,{headings},Market Value\n{lines}", "quantities")
    return three(**given | {"orders": {"prices": "p.csv"}})


@pytest.mark.parametrize("headings", ["Price,Market Price", "Price,Last", "Last,Price"])
def test_the_market_values_choose_among_prices(headings):
    config = with_two_prices(headings)
    assert (config.problem.account.value, config.warnings) == (10_000, ())


@pytest.mark.parametrize("headings", ["Last Price,Close", "Price,Close", "Price,Price (Base)"])
def test_a_price_may_differ_from_that_of_the_market_values(headings):
    config = with_two_prices(headings)
    assert (config.problem.account.value, config.warnings) == (9550, ())


@KINDS
def test_where_keeps_the_check_of_an_accounts_own_total(kind):
    lines = "".join(f"Smith,{x}\n" for x in [*LINES.split(), "Total,,,10000"])
    content = f"Account,{HEADER}{lines}Jones,AAA,10,50,500\nJones,Total,,,500\n,Total,,,10500"
    assert_read(content, kind, where={"Account": "Smith"})
    short = keys(content.replace("Smith,CCC,20,100,2000\n", ""), kind, where={"Account": "Smith"})
    assert says(refused(**short), "p.csv:4", "come to 8,000")


@KINDS
def test_an_equal_lot_with_its_own_date_and_no_name(kind):
    content = f"Acquired,{HEADER}2020-01-02,AAA,50,50,2500\n2021-03-04,{{}},50,50,2500\n"
    content += "".join(f"2022-05-06,{x}\n" for x in LINES.split()[1:])
    assert says(three(**keys(content.format(""), kind, others="drop")).warnings, "(no name)")
    assert says(three(**keys(content.format(""), "values")).warnings, "p.csv:3", "name it so")
    assert_read(content.format("AAA"), kind)
    restated = content.format("").replace("50,50,2500", "100,50,5000")
    assert_read(restated + ",Total,,,10000", kind)
    assert_read(restated.replace("2021-03-04", "2020-01-02"), kind)


@KINDS
def test_amounts_carried_from_page_to_page(kind):
    first = f"{HEADER}AAA,100,50,5000\nBBB,150,20,3000\nCarried forward,,,8000\nPage 1 of 2\n\n"
    second = f"{HEADER}Brought forward,,,8000\nCCC,20,100,2000\nTotal,,,10000"
    assert_read(first + second, kind)
    assert says(refused(**keys(second, kind)), "p.csv:2", "is a total")


@pytest.mark.parametrize("details", ["SWEEP,500,1,500\n", "SWEEP,300,1,300\nMMF,200,1,200\n"])
def test_a_heading_of_cash_over_its_details(details):
    content = f"{HEADER}{LINES}Cash & Cash Equivalents,,,500\n{details}"
    assert says(three(**keys(content, "values")).warnings, "p.csv:5", "both count as cash")
    for total in (10_500, 11_000):
        config = three(**keys(f"{content}Total,,,{total}", "values"))
        assert (config.problem.account.value, config.warnings) == (total, ())
