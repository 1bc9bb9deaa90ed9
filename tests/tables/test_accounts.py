"""Exports of several accounts, and `where`, which picks among them."""

from pathlib import Path

import pytest

from minimax_cli.notices import Notices
from minimax_cli.tables.reading import DataFile, Source
from minimax_cli.tables.table import Table
from tests.support import says, write
from tests.tables.support import SHARES, advised, holdings, refused, three

HEADER = "Symbol,Value\n"
SMITH, JONES = "AAA,50\nBBB,30\nCCC,20\nTotal,100\n", "AAA,70\nCCC,210\nTotal,280\n"
TITLES = ["{}", "Account: {}", "Account,{}", "Positions for account {} as of 2024/01/31", "{}\nUSD"]
LAYOUTS = [
    *(
        f"Broker\n\n{title.format('Smith')}\n{HEADER}{SMITH}{gap}{title.format('Jones')}\n{HEADER}"
        f"{JONES}Total of all accounts,380"
        for title in TITLES
        for gap in ("", "\n")
    ),
    f"{HEADER}Account: Smith\nStocks\n{SMITH}Account: Jones\nStocks\n{JONES}",
    "Account,Symbol,Value\nSmith,AAA,50\nJones,AAA,70\nSmith,BBB,30\nSmith,CCC,20\nJones,CCC,210",
    "Account,Symbol,Value\nSmith,AAA,50\n,BBB,30\n,CCC,20\nJones,AAA,70\n,CCC,210\n,Total,380",
]


def source(content, **keys):
    return {"file": write("p.csv", content), "kind": "values", "repeats": "sum", **keys}


@pytest.mark.parametrize("content", LAYOUTS, ids=range(len(LAYOUTS)))
def test_accounts_are_named_and_one_can_be_picked(content):
    pooled = three(holdings=source(content))
    (note,) = (each for each in pooled.notes if says(each, '2 accounts: "Smith" and "Jones"'))
    smith = three(holdings=source(content) | advised(note, "where"))
    assert (holdings(smith), smith.warnings) == (pytest.approx(SHARES), ())
    assert not says(smith.notes, "accounts:")
    jones = three(holdings=source(content, where={"Account": "jones"}))
    assert (holdings(jones), jones.warnings) == ([0.25, 0, 0.75], ())
    message = refused(holdings=source(content, where={"Account": "Smit"}))
    assert says(message, 'Its values are "Smith" and "Jones"')


def test_headings_under_one_header_are_blocks():
    given = source(f"{HEADER}Smith\n{SMITH}Jones\n{JONES}", where={"Account": "Smith"})
    assert holdings(three(holdings=given)) == pytest.approx(SHARES)


def test_reading_on_to_an_account_below_a_break():
    given = source(f"{HEADER}Jones\n{JONES}\nSmith\n{SMITH}", where={"Account": "Smith"})
    assert says(refused(holdings=given), "ends at line 5", "`range`")
    assert holdings(three(holdings=given | {"range": "A1:B11"})) == pytest.approx(SHARES)


def test_weights_by_block_and_an_accounts_number():
    content = f"Account,111\n{HEADER}AAA,1\n\nAccount,222\n{HEADER}AAA,0.5\nBBB,0.3\nCCC,0.2"
    given = {"file": write("p.csv", content), "where": {"Account": "222"}}
    assert holdings(three(holdings=given)) == SHARES


def test_the_currency_in_a_blocks_title():
    content = f"Stocks in EUR\n{HEADER}AAA,50\nBBB,30\n\nStocks in USD\n{HEADER}CCC,25"
    section = {"base": "EUR", "rates": {"USD": 1.25, "per": "EUR"}}
    assert holdings(three(holdings=source(content), currency=section)) == pytest.approx(SHARES)


def test_values_that_no_row_has_together():
    content = "Account,Symbol,Value,Kind\nSmith,AAA,5,stock\nJones,BBB,3,bond"
    message = refused(holdings=source(content, where={"Account": "Smith", "Kind": "bond"}))
    assert says(message, "no row has all", '"Kind" is "stock"')


@pytest.mark.parametrize("by_block", [True, False])
def test_a_second_account_is_found_without_a_search(by_block, monkeypatch):
    names = [f"N{number}" for number in range(100)]
    if by_block:
        content = "".join(f"{name}\nSymbol,Kind,Value\nAAA,stock,1.500\n\n" for name in names)
    else:
        content = "Account,Symbol,Kind,Value\n" + "".join(f"{x},AAA,stock,1.500\n" for x in names)
    path = Path(write("p.csv", content))
    file = DataFile(path, Notices())

    def of(name):
        return Source(path, where=(("Kind", ("stock",)), ("Account", (name,))))

    assert file.values(of("N0"), "Account") == names
    file.table(of("N0"))
    rows, cell = set(), Table.cell
    monkeypatch.setattr(Table, "cell", lambda *at: rows.add(at[1]) or cell(*at))
    assert len(file.table(of("N77")).lines) == 1
    assert rows == {77}


@pytest.mark.parametrize("kind", ["values", "quantities"])
@pytest.mark.parametrize(
    "content",
    [
        "Account,Symbol,Quantity,Value\n1001,AAA,10,500\n1002,Cash,7000,7000",
        "Account,Symbol,Quantity,Value\n" + "1001,AAA,10,500\n" * 300 + "1002,Cash,7000,7000",
        "Name,Account,Holding,Quantity,Value\nAnn,1001,AAA,10,500\nBob,1002,Cash,7000,7000",
        "Account,Symbol,Quantity,Value\n1002,Cash,7000,7000",
    ],
    ids=range(4),
)
def test_an_account_of_cash_alone(content, kind):
    given = source(content, kind=kind, others="cash", where={"Account": "1002"})
    config = three(holdings=given, orders={"prices": [50, 20, 100]})
    assert (config.problem.account.value, holdings(config), config.warnings) == (7000, [0] * 3, ())


def test_the_files_title_is_not_offered_as_an_account():
    content = "Positions\n\nAccount Number,Symbol,Value\n11,AAA,5\n12,BBB,3"
    assert 'mean "Account Number"' in refused(holdings=source(content, where={"Account": "11"}))
    assert holdings(three(holdings=source(content, where={"Account Number": "11"}))) == [1, 0, 0]
