"""The table reader: layouts, numbers, dates, workbooks and the fast path."""

import zipfile
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from minimax_cli import InputError, ceilings
from minimax_cli.notices import Notices
from minimax_cli.tables import reading as tables
from minimax_cli.tables.dates import read_dates
from minimax_cli.tables.numbers import cell_number
from minimax_cli.tables.reading import Source, read_table
from tests.support import load, refusal, says, write

CLEAN = "asset,core,doom\nA,0.05,-0.015\nSociété,0.08,0.02\n"
NAMES = ["A", "Société"]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "bom": "\ufeff" + CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "european": EUROPEAN.encode("cp1252"),
    "european under a title": "Prognosen, erfunden\n" + EUROPEAN,
    "quoted decimal commas": 'asset,core,doom\nA,"0,05","-0,015"\nSociété,"0,08","0,02"',
    "hint": "sep=|\n" + CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "titles": "Forecasts, made up\nAs of:,2024-01-31\n\n" + CLEAN + "\nSource: none\n",
    "blanks": ",,,,\n,asset,,core,doom\n\n,A,,0.05,-0.015\n,,,,\n,Société,,0.08,0.02",
    "percent and brackets": "asset,core,doom\nA,5%,(1.5%)\nSociété,800bp,2.00 %\n",
    "across": "scenario,Société,A\ncore,0.08,0.05\ndoom,0.02,-0.015\n",
    "more assets": "name,core,doom\nZ,x,\nSociété,.08,2e-2\nA,+0.05,\u22120.015\n",
    "a second table": CLEAN + "\nLast year\nasset,core,doom\nA,0.5,0.5\n",
    "numbered rows": ",asset,core,doom\n0,A,0.05,-0.015\n1,Société,0.08,0.02\n",
    "names last": "doom,core,asset\n-0.015,0.05,A\n0.02,0.08,Société\n",
    "no corner": "core,doom\nA,0.05,-0.015\nSociété,0.08,0.02\n",
    "a column of text": "asset,about,core,doom\nA,x,0.05,-0.015\nSociété,y,0.08,0.02\n",
}


def forecasts(**source):
    returns = load(assets=NAMES, returns=source).problem.market.returns
    return {name: values.tolist() for name, values in returns.items()}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_however_it_was_saved(content):
    assert forecasts(file=write("f.csv", content)) == {"core": [0.05, 0.08], "doom": [-0.015, 0.02]}


@pytest.mark.parametrize(
    ("content", "parts"),
    [
        ("", ["f.csv", "empty"]),
        ("asset,core\n", ["f.csv:1", "no rows"]),
        ("asset,core\nA,abc\nB,0.1\n", ["f.csv:2", '"abc"', "core"]),
        ("asset,core\nA,0.1\nB,\n", ["f.csv:3", "gap"]),
        ("asset,core\nA,0.1\nB,inf\n", ["f.csv:3", "not a number"]),
        ("asset,core\nA,0.1\nB,1e999\n", ["f.csv:3", "limit"]),
        ("asset,core\nA,0,05\nB,0,08\n", ["f.csv:2", "more cells"]),
        ("asset,core\nA,0.1\nB,0.2\nA,0.3\n", ["f.csv:4", "twice", "f.csv:2"]),
        ("asset,core\nA,0.1\n", ["f.csv", '"B"']),
        ("asset;core\nA;1,234\nB;2\n", ["f.csv:2", "`decimal`"]),
        ("asset;core\nA;0,5\nB;0.5\n", ["f.csv:3", "`decimal`"]),
        ('asset,core\n"A,0.1\nB,0.2\n', ["f.csv:2", "quote"]),
        ("asset,core,core\nA,0.1,0.1\nB,0.2,0.2\n", ["f.csv", "name of its own"]),
        (b"\xd0\xcf\x11\xe0 old", ["f.csv", "xlsx"]),
        (b"PK\x03\x04 damaged", ["f.csv", "workbook"]),
    ],
)
def test_a_fault_is_named_with_its_place(content, parts):
    assert says(refusal(returns=write("f.csv", content)), *parts)


def test_keys_settle_what_a_file_cannot():
    file = write("f.csv", "asset;core\nA;1,234\n国債;2\n".encode("shift_jis"))
    source = {"file": file, "decimal": ",", "encoding": "shift_jis", "units": "percent"}
    returns = load(assets=["A", "国債"], returns=source).problem.market.returns
    assert returns["core"] == pytest.approx([0.01234, 0.02])


def test_what_is_passed_over_is_told():
    config = load(assets=NAMES, returns=write("f.csv", "Title\n" + SAVED["a second table"]))
    assert says(config.notes, "starts at line 2")
    assert says(config.warnings, "ends at line 4", "Last year")


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [
        ("1,234,567.5", ".", 1234567.5),
        ("1.234,5", ",", 1234.5),
        ("1\u202f234,5 €", ",", 1234.5),
        ("1'234.50", ".", 1234.5),
        ("($1,000.25)", ".", -1000.25),
        ("12,34,567", ".", 1234567),
        ("0.5-", ".", -0.5),
        ("(2.5)%", ".", -0.025),
        ("1,5E-03", ",", 0.0015),
    ],
)
def test_dressed_numbers(text, decimal, value):
    assert cell_number(text, decimal) == value


@pytest.mark.parametrize(
    "text", ["1,23", "1.2.3", "(5", "--5", "-(5)", "1_000", "0x10", "1 2", "5K"]
)
def test_what_is_no_number(text):
    with pytest.raises(ValueError, match="not a number"):
        cell_number(text, ".")


@pytest.mark.parametrize(
    "text",
    [
        *("2023-03-31", "2023/3/31", "20230331", "31.03.2023", "3/31/2023", "31-Mar-23", "45016"),
        *("March 31st, 2023", "31 März 2023", "Fri, 31 Mar 2023", "2023-03-31T23:00:00-05:00"),
        *("3/31/2023 4:00 PM", "2023-03", "202303", "Mar-23", "03/2023", "2023Q1", "2023年3月31日"),
    ],
)
def test_date_spellings(text):
    assert read_dates([text], str, None, Notices()) == [date(2023, 3, 31)]


def test_a_short_year_is_told_by_the_order_of_the_dates():
    days = read_dates(["31/01/23", "28/02/23", "31/03/23"], str, None, Notices())
    assert days[-1] == date(2023, 3, 31)


def workbook(rows, formats=(), extra=False):
    book = openpyxl.Workbook()
    book.active.title = "Views"
    for row in rows:
        book.active.append(row)
    for cell, shown in dict(formats).items():
        book.active[cell].number_format = shown
    if extra:
        book.create_sheet("Notes").append(["made up"])
    book.save("f.xlsx")
    return "f.xlsx"


def test_a_workbook_keeps_its_percent_cells_and_tickers():
    rows = [["Views"], [], [None, "asset", "core"], [None, 700, 0.05], [None, "B", 8]]
    file = workbook(rows, {"B4": "0000", "C4": "0.0%"})
    config = load(assets=["0700", "B"], returns={"file": file, "units": "percent"})
    assert config.problem.market.returns["core"].tolist() == [0.05, 0.08]


def test_a_workbook_of_several_sheets_needs_one_named():
    file = workbook([["asset", "core"], ["A", 0.05], ["Société", 0.08]], extra=True)
    assert says(refusal(assets=NAMES, returns=file), "Views", "Notes", "`sheet`")
    assert forecasts(file=file, sheet="views") == {"core": [0.05, 0.08]}


def test_a_formula_with_no_value_is_not_taken_for_a_blank():
    file = workbook([["asset", "weight"], ["A", 0.5], ["B", "=1-B2"]])
    assert says(refusal(holdings=file), "f.xlsx[Views]:3", "formulas")


def test_sizes_past_the_limits_are_refused_unread(monkeypatch):
    with open("huge.csv", "wb") as stream:
        stream.truncate(ceilings.FILE_BYTES.most + 1)
    assert says(refusal(returns="huge.csv"), "huge.csv", "limit", "bytes")
    monkeypatch.setattr(ceilings, "WORKBOOK_BYTES", ceilings.WORKBOOK_BYTES._replace(most=10**5))
    with zipfile.ZipFile("f.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 10**6)
    assert says(refusal(returns="f.xlsx"), "limit", "unpacked")


def read_all(name):
    try:
        table = read_table(Source(Path(name)), Notices())
        values = table.numbers(range(len(table.lines)), range(1, len(table.header)))
    except InputError as error:
        return str(error), False
    return (table.header, table.text(0), list(table.lines), values.tobytes()), table.is_plain


PLAIN = ["0.5", "", "7", " 7 ", "1e-320", "NaN"]
NOT_PLAIN = ["1.2.3", "1-2", ".5", "5%", "1,5", "1e99", "9" * 400, "7\r", "7 7"]
JSON_ONLY = ["true", "false", "null", '"7"', "[7]", "{}", "Infinity", "-Infinity"]


@pytest.mark.parametrize("separator", [",", "\t"])
@pytest.mark.parametrize("odd", PLAIN + NOT_PLAIN + JSON_ONLY)
def test_the_fast_path_agrees_with_the_general_one(monkeypatch, separator, odd):
    rows = [
        [f"a{n}", *map(repr, row)]
        for n, row in enumerate(np.random.default_rng(0).normal(size=(99, 4)).tolist())
    ]
    rows[50][2] = odd
    name = write("f.csv", "\r\n".join(separator.join(row) for row in [["asset", *"wxyz"], *rows]))
    fast, was_fast = read_all(name)
    monkeypatch.setattr(tables, "_FAST_ABOVE", np.inf)
    assert read_all(name) == (fast, False)
    assert was_fast == (odd in PLAIN)


PIECES = [*",;\t\n\n\n\"' %()-.#=", "A", "B", "asset", "date", "Close", "1", "0.5", "1,234", "NA"]
DATES = ["2023-01-31", "2023-02-28", "2023-03-31", "01/02/23", "202301"]
soup = st.lists(st.sampled_from(PIECES + DATES), max_size=40).map("".join)
cells = st.sampled_from(["A", "B", "date", "Close", "", "1", "2.5", "0.1", "-1", "x", *DATES])
grids = st.lists(st.lists(cells, min_size=1, max_size=4).map(",".join), max_size=6).map("\n".join)
USES = [
    {"assets": "f.csv"},
    {"returns": "f.csv"},
    {"holdings": "f.csv"},
    {"risks": {"given": "f.csv"}},
    {"histories": {"h": {"file": "f.csv", "kind": "prices"}}},
    {"histories": {"h": {"files": {"A": "f.csv", "B": "f.csv"}, "kind": "returns"}}},
]


@pytest.mark.parametrize("use", USES)
@pytest.mark.filterwarnings("error")
@settings(max_examples=150)
@given(content=st.one_of(st.binary(), st.text(), soup, grids, grids.map("date,A,B\n{}".format)))
def test_any_file_gives_a_result_or_an_input_error(use, content):
    write("f.csv", content)
    try:
        outcome = load(**use).problem.market.returns
    except InputError as error:
        outcome = str(error)
    if isinstance(outcome, str):
        assert "f.csv" in outcome or "config.yaml" in outcome
    else:
        assert np.isfinite(list(outcome.values())).all()


def test_an_encoding_that_is_unlikely_to_be_western_is_warned_of():
    content = "asset,прогноз\nA,0.05\nB,0.08".encode("cp1251")
    assert says(load(returns=write("f.csv", content)).warnings, "f.csv:1", "`encoding`")
