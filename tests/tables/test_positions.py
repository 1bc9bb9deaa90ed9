"""Brokers' positions and funds' holdings. The layouts are theirs, and the data are made up."""

import re

import pytest
import yaml

from minimax_cli import evaluate
from tests.support import ROOT, says, write
from tests.tables.support import SHARES, advised, holdings, refused, three, workbook

SCHWAB = """\
"Positions for account Individual ...123 as of 04:00 PM ET, 2024/01/31","","","","",""
"","","","","",""
"Symbol","Description","Qty (Quantity)","Price","Mkt Val (Market Value)","Day Chng $",
"AAA","ALPHA INC","100","$50.00","$5,000.00","-$12.00",
"BBB","TOTAL BOND MARKET","100","$30.00","$3,000.00","($3.00)",
"CCC","GAMMA INC","100","$20.00","$2,000.00","N/A",
"Cash & Cash Investments","--","--","--","$2,500.00","$0.00",
"Account Total","--","--","--","$12,500.00","-$15.00",
"""
SCHWAB_ACCOUNTS = """\
"Positions for All-Accounts as of 04:00 PM ET, 01/31/2024"

"Individual ...123"
"Symbol","Description","Quantity","Price","Market Value"
"AAA","ALPHA INC","80","$50","$4,000"
"BBB","BETA INC","100","$30","$3,000"
"Cash & Cash Investments","--","--","--","$2,000"
"Account Total","--","--","--","$9,000"


"Roth IRA ...456"
"Symbol","Description","Quantity","Price","Market Value"
"AAA","ALPHA INC","20","$50","$1,000"
"CCC","GAMMA INC","100","$20","$2,000"
"Cash & Cash Investments","--","--","--","$500"
"Account Total","--","--","--","$3,500"
"""
FIDELITY = """\
\ufeffAccount Number,Account Name,Symbol,Description,Quantity,Last Price,Current Value,Type
Z1,Individual,SWEEP**,HELD IN MONEY MARKET,,,$2600.00,Cash,
Z1,Individual,AAA,ALPHA INC,80,$50.00,$4000.00,Cash,
Z1,Individual,BBB,BETA INC,100,$30.00,$3000.00,Margin,
Z1,Individual,Pending Activity,,,,-$100.00,,
22,Roth,AAA,ALPHA INC,20,$50.00,$1000.00,Cash,
22,Roth,CCC**,GAMMA FUND,2000,$1.00,$2000.00,Cash,

"The data in this sheet is made up, and is for your use alone, not for others."

"Date downloaded 01/31/2024 4:00 PM ET"
"""
VANGUARD = """\
Account Number,Investment Name,Symbol,Shares,Share Price,Total Value,
1111,ALPHA INC,AAA,400,100,4000,
1111,TOTAL BOND MARKET,BBB,300,100,3000,
1111,FEDERAL MONEY MARKET,MMM,2500,1,2500,


2222,ALPHA INC,AAA,100,100,1000,
2222,GAMMA INC,CCC,200,100,2000,



Account Number,Trade Date,Settlement Date,Transaction Type,Investment Name,Symbol,Shares,Net Amount,
1111,2024-01-02,2024-01-04,Buy,ALPHA INC,AAA,10,-500.0,
"""
SECTIONS = """\
Statement,Header,Field Name,Field Value
Statement,Data,Period,"January 31, 2024"
Net Asset Value,Header,Asset Class,Prior Total,Current Total
Net Asset Value,Data,Stock,9000.5,10000
Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Value,Code
Open Positions,Data,Summary,Stocks,USD,AAA,100,5000,
Open Positions,Data,Lot,Stocks,USD,AAA,60,3000,ST
Open Positions,Data,Lot,Stocks,USD,AAA,40,2000,LT
Open Positions,Data,Summary,Stocks,USD,BBB,100,3000,
Open Positions,Data,Summary,Stocks,USD,ZZZ,10,2500,
Open Positions,Total,,Stocks,USD,,,10500,
Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Accrued,Value
Open Positions,Data,Summary,Bonds,USD,CCC,2000,12.5,2000
Trades,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Value
Trades,Data,Order,Stocks,USD,AAA,10,500
"""
GROUPED = """\
Client,A. N. Other
Value,"12,500.00"
Held in,USD
Class,Holding,Notes,Line,Identifier,Market Value
Equities,,,,,
,Alpha,,1,AAA,"5,000.00"
,Beta,,2,BBB,"3,000.00"
Total Equities,,,,,"8,000.00"
Bonds,,,,,
,Gamma,,3,CCC,"2,000.00"
Bonds subtotal,,,,,"2,000.00"
,Cash at bank,,4,,"2,500.00"
,,,,,"12,500.00"
"""
EUROPEAN = """\
Depot;123456

Bezeichnung;ISIN;Stück;Value
Alpha;AAA;100;5.000,00 €
Beta;BBB;100;3.000,00 €
Gamma;CCC;100;2.000,00 €
Konto;;;2.500,00 €
Summe;;;12.500,00 €
"""
BROKERS = [SCHWAB, SCHWAB_ACCOUNTS, FIDELITY, VANGUARD, SECTIONS, GROUPED, EUROPEAN]
ISHARES = """\
\ufeffExample Broad Fund
Fund Holdings as of,"Mar 03, 2022"
Inception Date,"May 15, 2000"
Shares Outstanding,"719,100,000.00"
Stock,"-"
Bond,"-"
Cash,"-"
Other,"-"
\xa0
Ticker,Name,Sector,Market Value,Weight (%),Shares,Currency
"AAA","ALPHA INC","Tech","4,950.00","49.50","10.00","USD"
"BBB","BETA INC","Energy","2,970.00","29.70","20.00","EUR"
"CCC","GAMMA INC","Health","1,980.00","19.80","30.00","USD"
"USD","USD CASH","Cash and/or Derivatives","100.00","1.00","100.00","USD"
"-","INDEX FUTURE MAR 22","Cash and/or Derivatives","0.00","0.00","2.00","USD"
\xa0
"This text is made up, and long, with commas, in it, as a legal notice, is.
Holdings may change.

One, two, three, four, five, six, seven.
As of March 3, 2022, at most 1,000 apply.
REF-0001"
"""


def positions(content, **keys):
    return {"file": write("p.csv", content), "kind": "values", **keys}


@pytest.mark.parametrize("content", BROKERS, ids=range(len(BROKERS)))
def test_a_brokers_file_as_it_is_saved(content):
    source = positions(content, repeats="sum")
    dropped = three(holdings=source | {"others": "drop"})
    assert holdings(dropped) == pytest.approx(SHARES)
    assert says(dropped.warnings, "leaves out", "20% of the total")
    as_cash = three(holdings=source | {"others": "cash"})
    assert holdings(as_cash) == pytest.approx([0.4, 0.24, 0.16])
    assert says(as_cash.notes, "counts as cash", "20% of the total")
    assert not as_cash.warnings


def test_each_refusal_names_the_key_that_settles_it():
    source = write("p.csv", "Symbol,Amount\nAAA,4000\nBBB,3000\nCCC,2000\nCash,700\nAAA,1000")
    source = advised(refused(holdings=source), "repeats")
    for key in ("others", "kind"):
        source |= advised(refused(holdings=source), key)
    assert source == {"file": "p.csv", "kind": "values", "others": "drop", "repeats": "sum"}
    assert holdings(three(holdings=source)) == pytest.approx(SHARES)


def test_the_range_in_a_warning_confirms_the_table():
    source = positions(f"{FIDELITY}\nRate,Since\n1.5,2020", repeats="sum", others="cash")
    before = three(holdings=source)
    after = three(holdings=source | advised(before.warnings[0], "range"))
    assert (holdings(after), after.warnings) == (holdings(before), ())


@pytest.mark.parametrize("keys", [{}, {"kind": "values"}, {"column": "Weight (%)"}])
def test_a_funds_file_as_a_benchmark(keys):
    source = {"file": write("fund.csv", ISHARES), **keys}
    source |= advised(refused(benchmarks={"index": source}), "others")
    config = three(benchmarks={"index": source})
    assert config.problem.market.benchmarks["index"] == pytest.approx(SHARES)
    assert len(config.warnings) == 1
    assert says(config.warnings, '"USD"', "1% of the total")


def test_a_fund_whose_weights_miss_100():
    file = workbook(
        ["Fund Name:", "Example Trust"],
        ["Ticker Symbol:", "EXT"],
        ["Holdings:", "As of 31-Jan-2024"],
        [],
        ["Name", "Ticker", "Identifier", "Weight", "Shares Held", "Local Currency"],
        ["ALPHA INC", "AAA", "037833100", 49.8, 100, "USD"],
        ["BETA INC", "BBB", "594918104", 29.88, 200, "EUR"],
        ["GAMMA INC", "CCC", "67066G104", 19.92, 300, "USD"],
        [],
        ["Past performance is no guide to what may come."],
    )
    source = advised(refused(benchmarks={"index": file}), "kind")
    config = three(benchmarks={"index": source})
    assert (config.problem.market.benchmarks["index"], config.warnings) == (
        pytest.approx(SHARES),
        (),
    )
    whole = three(benchmarks=source | {"column": "Weight"})
    assert whole.problem.market.benchmarks["Weight"] == pytest.approx(SHARES)


@pytest.mark.parametrize(
    "given",
    [
        {"AAA": 500, "BBB": 300, "CCC": 200, "Total": 1000, "kind": "values"},
        {"values": [5, 3, 2], "kind": "values"},
        {"values": {"AAA": 4, "aaa": 1, "BBB": 3, "CCC": 2}, "kind": "values", "repeats": "sum"},
        {"values": {"AAA": "40%", "BBB": "24%", "CCC": "16%", "X": "20%"}, "others": "drop"},
        {"AAA": 40, "BBB": 24, "CCC": 16, "X": 20, "others": "drop"},
    ],
)
def test_the_keys_work_inline(given):
    config = three(holdings=given, benchmarks={"index": given})
    assert holdings(config) == pytest.approx(SHARES)
    assert config.problem.market.benchmarks["index"] == pytest.approx(SHARES)


def test_advice_on_inline_amounts():
    given = {"AAA": 500, "BBB": 300, "CCC": 200, "Gold": 50}
    for key in ("others", "kind"):
        given |= advised(refused(holdings=given), key)
    assert holdings(three(holdings=given)) == pytest.approx(SHARES)


def test_amounts_across_a_table():
    source = positions("Account,AAA,BBB,CCC,Cash,Total\nMain,50,30,20,25,125", others="cash")
    assert holdings(three(holdings=source)) == pytest.approx([0.4, 0.24, 0.16])


@pytest.mark.parametrize("keys", [{"kind": "quantities"}, {"others": "cash"}])
def test_what_only_holdings_can_be(keys):
    assert says(refused(benchmarks={"index": {"values": SHARES, **keys}}), "only holdings")


@pytest.mark.parametrize(
    "lines",
    [
        "AAA,0.5\nBBB,0.3\nCCC,0.2\nTotal,1",
        "TOTAL:,100%\nAAA,0.5\nBBB,0.3\nCCC,0.2",
        "AAA,0.5\nBBB,0.3\nTotal stocks,0.8\nCCC,0.2\nTotal bonds,0.2\nGrand Total,1",
        "Stocks total,0.8\nAAA,0.5\nBBB,0.3\nBonds total,0.2\nCCC,0.2",
        "AAA,0.5\nBBB,0.3\nCCC,0.2\n,1",
    ],
)
def test_a_total_never_counts(lines):
    file = write("w.csv", f"asset,weight\n{lines}")
    config = three(holdings=file, benchmarks=file)
    assert (holdings(config), config.warnings) == (SHARES, ())
    assert says(config.notes, "w.csv", "taken for a total")
    assert says(evaluate(config, weights={"mine": file}).notes, "taken for a total")


def test_a_security_with_total_in_its_name_is_no_total():
    source = positions("name,value\nAAA,50\nBBB,30\nTotal Bond Market,15\nCCC,5")
    assert says(refused(holdings=source), "p.csv:4", "Total Bond Market")
    assert holdings(three(holdings=source | {"others": "cash"})) == pytest.approx([0.5, 0.3, 0.05])
    ours = positions("name,value\nAAA,30\nBBB,20\nTotal,50")
    assert holdings(three(assets=["AAA", "BBB", "Total"], holdings=ours)) == pytest.approx(
        [0.3, 0.2, 0.5]
    )


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        ("name,value\nAAA,50\nBBB,30\nTotal,81", "do not come to 81"),
        ("name,value\nAAA,50\nBBB,30\nEquities,80", "as large as the lines"),
        ("name,value\nAAA,50\nBBB,30\nTotal with interest,81", "as large as the lines"),
        ("name,value\nAAA,50\nC.CC,30", 'did not take "C.CC" for "CCC"'),
        ("name,value\nAAA,50\nAAA.,30", 'did not take "AAA." for "AAA"'),
        ("name,value\nUS0378331005,50", "names none of `assets`"),
        ("name,Shares\nAAA,50\nBBB,30", 'takes "Shares" for money'),
        ("name,value\nAAA,50\nBBB,--", "1 blank as 0"),
        ("name,value\nAAA,50\nBBB,30%", "has no %"),
        ("name,% of Account\nAAA,60%\nBBB,40%\nCCC,100%", "2 accounts"),
    ],
)
def test_what_may_be_wrong_is_not_passed_in_silence(lines, warning):
    assert says(three(holdings=positions(lines, others="cash")).warnings, warning)


def test_a_heading_confirms_one_currency():
    source = positions("name,Value (USD),Currency\nAAA,50,USD\nBBB,30,JPY")
    assert three(holdings=source).warnings == ()


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        ("name,value\nAAA,50\nBBB,(50)", "totals 0"),
        ("name,value\nZZZ,50", "nothing left"),
        ("name,value\nAAA,50\nCash,1.2.3", '"1.2.3"'),
        ("name,value\nAAA,50\nBBB,#N/A", "p.csv:3"),
        ("AAA,Alpha Inc,5000\nBBB,Beta Inc,3000", "taken for the header"),
        ("name,value\nAAA,50\n\nBonds\nBBB,30", "below a break"),
    ],
)
def test_amounts_that_make_no_weights(lines, fault):
    assert says(refused(holdings=positions(lines, others="drop")), fault)


def test_shorts_and_borrowed_cash():
    source = positions('name,value\nAAA,"$1,500"\nBBB,($200)\nCash,-$300', others="cash")
    config = three(holdings=source)
    assert holdings(config) == pytest.approx([1.5, -0.2, 0])
    assert says(config.notes, "130%", "The difference is sold")
    assert sum(holdings(three(holdings=source | {"others": "drop"}))) == pytest.approx(1)


def test_an_asset_above_the_header_is_not_lost_in_silence():
    source = positions("AAA,50.5\n\nSymbol,Value\nBBB,30\nCCC,20")
    assert says(three(holdings=source).warnings, "p.csv:1", '"AAA" is not read')


def test_weights_that_miss_100_beside_a_line_to_drop():
    source = {"file": write("f.csv", "name,w\nAAA,49.5\nBBB,29.7\nCCC,19.8\nUSD,0.6")}
    message = refused(benchmarks={"index": source | {"others": "drop"}})
    assert says(message, "totals 99.6,")
    config = three(benchmarks={"index": source | {"others": "drop"} | advised(message, "kind")})
    assert config.problem.market.benchmarks["index"] == pytest.approx(SHARES)


@pytest.mark.parametrize(
    "content",
    [
        "asset,Size \uff08bn\uff09\nAAA,5\nBBB,3\nCCC,2\nTotal,10",
        "asset,Size (bn)\n,USD\nAAA,5\nBBB,3\nCCC,2",
        "```\nasset,Size (bn)\nAAA,5\nBBB,3\nCCC,2\n```",
    ],
)
def test_one_list_gives_the_assets_and_their_benchmark(content):
    source = positions(content, column="Size (bn)")
    config = three(assets=source["file"], benchmarks={"index": source})
    assert config.problem.assets == ("AAA", "BBB", "CCC")
    assert config.problem.market.benchmarks["index"] == pytest.approx(SHARES)


def test_a_company_called_total_is_an_asset():
    assets = write("a.csv", "asset,size\nAAA,5\nBBB,3\nTotal,2")
    assert three(assets=assets).problem.assets == ("AAA", "BBB", "Total")


def test_the_manuals_recipes():
    page = (ROOT / "docs" / "data.md").read_text("utf-8")
    keys = {}
    for name, content, line in re.findall(
        r"`(\w+\.csv)`:\s+```csv\n(.*?)```\s+(.*?)\n", page, re.S
    ):
        write(name, content)
        keys |= yaml.safe_load(line)
    config = three(**keys)
    assert holdings(config) == pytest.approx([0.4, 0.24, 0.16])
    assert config.problem.market.benchmarks["index"] == pytest.approx(SHARES)


@pytest.mark.parametrize("total", ["Total,N/A", "Total,3 positions", "X1 Total,", "--,Sum"])
def test_a_total_that_is_named_in_another_column(total):
    lines = f"Account,Symbol,Value\nX1,AAA,50\nX1,BBB,30\nX1,CCC,20\n{total},100"
    assert holdings(three(holdings=positions(lines, others="cash"))) == pytest.approx(SHARES)


def test_two_dates_are_not_added_up_in_silence():
    lines = "Date,Symbol,Value\n2024-01-31,AAA,50\n2024-02-29,AAA,51"
    assert says(three(holdings=positions(lines, repeats="sum")).warnings, "p.csv:3", "Acquired")
    lots = positions(lines.replace("Date", "Acquired"), repeats="sum")
    assert three(holdings=lots).warnings == ()
