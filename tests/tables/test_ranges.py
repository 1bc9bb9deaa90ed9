"""A table among its labels and notes, and `range` where it cannot be found."""

import numpy as np
import pytest

from minimax_cli.tables.areas import column_letters, column_number
from tests.support import load, refusal, says, write
from tests.tables.support import SHARES, advised, holdings, refused, three, workbook

STAIRCASE = [
    ["Made-up assumptions"],
    [],
    [None, "Last Year (%)", None, None, None, "AAA", "BBB", "CCC"],
    [None, "Volatility (%)"],
    [None, "Return (%)"],
    ["FIXED", "AAA", 2, 1, 1.8, 1],
    [None, "BBB", 4.2, 5, 3.9, 0.1, 1],
    ["EQUITY", "CCC", 8.1, 16, 7.2, 0, 0.2, 1],
]
MONTHS = "2020-01-31,0.01,0.02,,\n2020-02-29,0.03,0.04,,0.1\n2020-03-31,0.02,0.06,,0.1\n"


def as_text(rows):
    lines = (",".join("" if cell is None else str(cell) for cell in row) for row in rows)
    return write("f.csv", "\n".join(lines))


def forecast(source):
    return load(returns={"r": source}).problem.market.returns["r"].tolist()


def means(content, **keys):
    history = {"file": write("h.csv", content), "kind": "returns", **keys}
    return load(histories={"h": history}, returns={"r": {"history": "h"}}).problem.market.returns[
        "r"
    ]


@pytest.mark.parametrize("save", [as_text, lambda rows: workbook(*rows)])
@pytest.mark.parametrize("matrix", [{}, {"range": "B6:B8,F6:H8"}])
def test_a_staircase_of_headings(save, matrix):
    file = {"file": save(STAIRCASE), "units": "percent"}
    assert says(refused(returns={"r": file}), "`range`")
    volatility = file | {"range": ["B6:B", "D6:D"]}
    config = three(
        returns={"r": file | {"range": "B6:C8"}},
        risks={"s": {"volatility": volatility, "correlation": {"file": file["file"], **matrix}}},
    )
    market = config.problem.market
    assert market.returns["r"] == pytest.approx([0.02, 0.042, 0.081])
    deviations = np.array([0.01, 0.05, 0.16])
    correlation = np.array([[1, 0.1, 0], [0.1, 1, 0.2], [0, 0.2, 1]])
    assert market.risks["s"].matrix == pytest.approx(correlation * np.outer(deviations, deviations))
    assert config.warnings == ()


@pytest.mark.parametrize(
    "top",
    [
        ",COUNTRIES,,,Regions\nDATE,A,B,C,World",
        ",COUNTRIES,,,\nDATE,A,B,C,World",
        "Made up\n\n,Stocks,Stocks,Bonds,Bonds\n,A,B,C,World",
        "Class,Stocks,,Bonds,\nRegion,East,West,East,West\nMonth end,A,B,C,World",
        ",All,,,\n,Stocks,,Bonds,\nDate,A,B,C,World",
    ],
)
def test_labels_over_the_header(top):
    assert means(f"{top}\n{MONTHS}") == pytest.approx([0.24, 0.48])


def test_labels_over_forecasts():
    file = write("r.csv", ",Good times,,Bad\nasset,boom,calm,bust\nA,0.1,0.05,0\nB,0.2,0.06,-0.1")
    assert list(load(returns=file).problem.market.returns) == ["boom", "calm", "bust"]


@pytest.mark.parametrize("cells", ["B3:C5", "b3:c", "$B$3:$C$5", "B4:C5", "B4:C", "B4:B5;C4:C5"])
def test_a_range_reads_only_its_cells(cells):
    text = (
        'A "title; with, marks\nA,9,9\nx,asset,r,A\nB,A,0.05,7\nA,B,0.08,7\n\nOld\n,asset,r\n,A,1'
    )
    assert forecast({"file": write("r.csv", text), "range": cells}) == [0.05, 0.08]


def test_areas_from_different_lines():
    file = write("r.csv", "A,\nB,\n,0.05\n,0.08")
    assert forecast({"file": file, "range": "A1:A2,B3:B4"}) == [0.05, 0.08]


def test_a_range_on_histories_and_assets():
    noted = "".join(f"x,{line}\n" for line in ["1,2.5", "Date,A,B", *MONTHS.splitlines()])
    assert means(noted, range="B2:D") == pytest.approx([0.24, 0.48])
    assert means(noted, range="B2:D4") == pytest.approx([0.24, 0.36])
    assets = write("a.csv", "1,2,3\nx,asset,ccy\nx,A,USD\nx,B,EUR\nx,C,EUR")
    assert load(assets={"file": assets, "range": "B2:C4"}).problem.assets == ("A", "B")


def test_a_range_without_a_header_keeps_its_first_line():
    file = write("p.csv", "AAA,Alpha Inc,5000\nBBB,Beta Inc,3000\nCCC,Gamma Inc,2000")
    source = {"file": file, "kind": "values", "range": "A1:C3"}
    assert holdings(three(holdings=source)) == pytest.approx(SHARES)


def test_an_error_within_a_range_has_the_files_line():
    source = {"file": write("r.csv", "x\n\nasset,r\nA,0.05\nB,oops"), "range": "A3:B"}
    assert says(refusal(returns={"r": source}), "r.csv:5", "oops")


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ("B7", "no range"),
        ("F60:B7", "backwards"),
        ("A1:A3,B1:B2", "unlike heights"),
        ("Sheet1!A1:B3", "`sheet`"),
        ("A50:B60", "holds nothing"),
        ("A1:A3,ZZZZ1:ZZZZ3", "holds nothing"),
    ],
)
def test_a_bad_range(cells, fault):
    source = {"file": write("r.csv", "asset,r\nA,0.05\nB,0.08"), "range": cells}
    assert says(refusal(returns={"r": source}), "range", fault)


@pytest.mark.parametrize(
    "content",
    [
        "Title\nasset,weight\nAAA,0.5\n\nAsia\nBBB,0.3\n\nEurope\nasset,weight\nCCC,0.2",
        "Account,Net value,Cash\nMain,1000.5,0.5\n\nSymbol,weight\nAAA,0.5\nBBB,0.3\nCCC,0.2",
    ],
)
def test_the_range_that_an_error_offers_works(content):
    source = {"file": write("h.csv", content)}
    assert holdings(three(holdings=source | advised(refused(holdings=source), "range"))) == SHARES


def test_a_column_finds_its_table():
    file = write("r.csv", "Fund,Fee\nX,0.5\n\nasset,low,high\nA,0.05,0.1\nB,0.08,0.2")
    returns = {name: {"file": file, "column": name} for name in ("low", "high")}
    assert load(returns=returns).problem.market.returns["high"].tolist() == [0.1, 0.2]


@pytest.mark.parametrize(
    "content",
    [
        "asset,r\nA,0.05,see below\nB,0.08",
        'asset,r\nA,0.05\nB,0.08\n"An open quote, and\nC,0.1\n',
    ],
)
def test_a_range_gets_past_what_is_no_part_of_the_table(content):
    file = write("r.csv", content)
    assert says(refusal(returns={"r": file}), "`range`")
    assert forecast({"file": file, "range": "A1:B3"}) == [0.05, 0.08]


@pytest.mark.parametrize(
    "rows", ['"AAA,0.5\nBBB,0.3"', '"AAA, 0.5\nBBB, 0.3"', '"AAA,0.5\n"BBB",0.3']
)
def test_stray_quotes_swallow_no_rows(rows):
    assert says(refused(holdings=write("h.csv", f"asset,w\nCCC,0.2\n\n{rows}")), "h.csv:4", "quote")


def test_a_slash_in_a_name_is_shown_in_its_file():
    file = write("s.csv", "Scenario,A,B\nBoom,0.1,0.05\nInflation / War,-0.2,-0.1")
    assert says(refusal(returns=file), "s.csv:3", '{file: ..., column: "Inflation / War"}')
    assert forecast({"file": file, "column": "Inflation / War"}) == [-0.2, -0.1]
    assert says(refusal(benchmarks=write("b.csv", "x\nasset,60/40\nA,0.6\nB,0.4")), "b.csv:2")


def test_column_letters():
    letters = {0: "A", 25: "Z", 26: "AA", 701: "ZZ", 702: "AAA", 16383: "XFD"}
    assert {number: column_letters(number) for number in letters} == letters
    assert list(map(column_number, letters.values())) == list(letters)
