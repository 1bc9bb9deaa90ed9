"""Trades and snapshots do not add up to a portfolio. All the figures are made up."""

import pytest

from tests.support import says
from tests.tables.support import advised, refused, three
from tests.tables.test_tie_out import HEADER, KINDS, LINES, assert_read, keys


def with_column(heading, *cells):
    """Returns the usual lines once for each cell, which stands under the heading."""
    return f"{heading},{HEADER}" + "".join(f"{x},{y}\n" for x in cells for y in LINES.split())


@KINDS
def test_transactions_alone_are_refused(kind):
    lines = ["Buy,AAA,110,50,5500", "Sell,AAA,10,50,500", "Buy,BBB,150,20,3000"]
    content = "Date,Type,Symbol,Quantity,Price,Value\n"
    content += "".join(f"2024-01-02,{x}\n" for x in [*lines, "Buy,CCC,20,100,2000"])
    assert says(refused(**keys(content, kind)), 'p.csv:3: "Sell"', "lists transactions")
    content = content.replace("Sell,AAA,10,50,500", "Buy,AAA,-10,50,-500")
    assert_read(content.replace("Type,", "").replace("Buy,", ""), kind)
    coded = "Date,Buy/Sell,Symbol,Quantity,Value\n2024-01-02,S,AAA,10,500"
    assert says(refused(**keys(coded, kind)), '"Buy/Sell"', "lists transactions")
    titled = "Transactions\nSymbol,Quantity,Price,Value\n" + LINES
    assert says(refused(**keys(titled, kind)), "lists transactions", "remove that title")


@pytest.mark.parametrize(
    ("heading", "cells"), [("Date,Rating", "2024-01-02,Sell"), ("Opened,Side", "2024-01-02,Buy")]
)
def test_positions_may_speak_of_buying_and_selling(heading, cells):
    assert_read(with_column(heading, cells), "quantities")


@KINDS
@pytest.mark.parametrize(
    "heading", ["Date", "Snapshot", "As at", "Month end", "Position Date", "COB Date", "Run Date"]
)
def test_two_snapshots_are_refused(kind, heading):
    content = with_column(heading, "2024-01-31", "2024-02-29")
    assert_read(content, kind, **advised(refused(**keys(content, kind)), "where"))


@pytest.mark.parametrize("title", ["2024-0{}-28", "Holdings as of 0{}/28/2024"])
def test_snapshots_under_dated_titles_are_refused(title):
    content = HEADER + "".join(f"{title.format(month)}\n{LINES}" for month in (1, 2))
    assert says(refused(**keys(content, "quantities")), "count twice")
    content = "".join(f"{title.format(month)}\n{HEADER}{LINES}\n" for month in (1, 2))
    assert says(refused(**keys(content, "quantities")), "count twice")


def test_accounts_of_different_dates_are_added_up():
    content = f"{HEADER}Smith as of 01/28/2024\n{LINES}Jones as of 01/29/2024\n{LINES}"
    assert three(**keys(content, "quantities")).problem.account.value == 20_000


def test_two_dates_under_an_unfamiliar_heading_get_a_warning():
    content = with_column("Cycle", "2024-01-31", "2024-02-29")
    (warning,) = three(**keys(content, "quantities")).warnings
    assert_read(content, "quantities", **advised(warning, "where"))


@pytest.mark.parametrize(
    "content",
    [
        with_column("Acquired", "2024-01-31", "2024-02-29"),
        with_column("Purchase Date", "2024-01-31", "2024-02-29"),
        with_column("Owner,Priced", "Ann,2024-01-31", "Bob,2024-02-29"),
        f"Booked,{HEADER}"
        + "".join(f"2024-01-1{day},{x}\n" for day, x in enumerate(LINES.split() * 2)),
    ],
)
def test_lots_with_their_own_dates_are_added_up(content):
    config = three(**keys(content, "quantities"))
    assert (config.problem.account.value, config.warnings) == (20_000, ())


@pytest.mark.parametrize("copy", ["{}", "{}Total,,,10000\n", "Positions\n{}Total,,,10000\n\n"])
def test_an_export_that_was_saved_after_itself(copy):
    copy = copy.format(HEADER + LINES)
    assert says(refused(**keys(copy * 2, "quantities")), "again under this header")
    config = three(**keys(f"Account: Smith\n{copy}Account: Jones\n{copy}", "quantities"))
    assert (config.problem.account.value, config.warnings) == (20_000, ())


def test_a_later_export_after_an_earlier_one():
    content = HEADER + LINES + HEADER + LINES.replace("50,5000", "51,5100")
    assert says(three(**keys(content, "quantities")).warnings, "p.csv:5", "count twice")


def test_pages_of_lots_are_added_up():
    content = with_column("Acquired", "2024-01-31") + with_column("Acquired", "2024-02-29")
    config = three(**keys(content, "quantities"))
    assert (config.problem.account.value, config.warnings) == (20_000, ())


@KINDS
def test_a_closed_position_gets_a_warning(kind):
    content = with_column("Status", "Open")
    (warning,) = three(**keys(content + "Closed,AAA,40,50,2000", kind)).warnings
    assert_read(content + "Closed,AAA,40,50,2000", kind, **advised(warning, "where"))
    assert_read(content + "Closed,AAA,0,50,0", kind)


def test_dividends_under_the_same_header():
    content = f"{HEADER}{LINES}\nDividends\n{HEADER}AAA,100,0.5,50\n"
    assert says(refused(**keys(content, "quantities")), "p.csv:8", '"Dividends" would be added')
    assert_read(content, "quantities", range="A1:D4")
    config = three(
        **keys(content.replace("0.5,50", "50,5000").replace("Dividends", "Income"), "quantities")
    )
    assert (config.problem.account.value, config.warnings) == (15_000, ())
