"""What downloads put round a history: settings, labels, flags, codes and remarks."""

import pytest

from tests.histories.support import mean, read, refused, simple, text, walk, weekdays
from tests.histories.test_contents import every
from tests.support import says, write

PRICES = walk(200).round(4)
DAYS = weekdays(200)
MEANS = pytest.approx(252 * simple(PRICES).mean(axis=1))
WIDE = text(DAYS, *PRICES)
BODY = WIDE.split("\n", 1)[1]


def both(content, assets=("A", "B"), **keys):
    """Reads a history with its assets listed and with them found, and returns its notes."""
    for config in (read(content, assets, **keys), every(content, **keys)):
        assert (config.problem.assets, mean(config), config.warnings) == (assets, MEANS, ())
    return config.notes


@pytest.mark.parametrize(
    "top",
    [
        "Start Date,2015-01-05\nEnd Date,2015-10-09\n\n,A,B\n,Last Price,Last Price\nDates,A,B",
        "Ticker,Y,Z\nVendor,Y US,Z US\n\nStart Date,2015-01-05\n\n,A,B\nDates,PX_LAST,PX_LAST",
        "Ticker,B,A\nStart Date,2015-01-05,2015-01-05\n\nDaily prices\nDate,A,B",
        "Name,Prices\nPeriod,D\nStart,05/01/2015\nRows,200\n\nDate,A,B",
        "Ticker,A,B\nStart Date,2015-01-05,2015-01-05\nEnd Date,2015-10-09,2015-10-09",
        "Start Date,2015-01-05\nEnd Date,2015-10-09\nDate,A,B",
        ",A,B\n,a,b share\nDecimals,4,4\nUnit,one,one\nScale,1,1\nKind,x,x\nAs of,2015-10-10,",
        "Name,A,B\nCode,905001,905002\nCURRENCY,U$,U$",
        "Series,A,B\nUnit:,Index,Index\nMultiplier:,1,1\nTime Period,A,B",
        "Start Date,2015-01-05\nEnd Date,2015-10-09\n,A,B\n,Last Price,Last Price\nDates,x,x",
        "Name,A,B\n\nDate,USD,USD",
        "Name,A,B\n\nDate,A US,B US",
        "Ticker,B,A\n\nDate,A,B",
        "SERIES\nid,label,description\nA,x,Some x\nB,y,Some y\n\nOBSERVATIONS\ndate,A,B",
        "Date,A,B\nMean,100.5,99.5",
    ],
)
def test_settings_and_labels_above_the_dates(top):
    assert says(both(f"{top}\n{BODY}"), "start", "at line")


def test_settings_above_one_assets_file():
    top = "Security,A US Equity\nStart Date,2015-01-05\nPeriod,D\n\nDate,PX_LAST,PX_VOLUME"
    config = read({"A": write("a.csv", f"{top}\n{BODY}")}, "A")
    assert mean(config) == pytest.approx(252 * simple(PRICES[0]).mean())


def test_a_setting_is_no_name_for_a_series():
    rows = text(DAYS, PRICES[0])
    assert every(f"Start Date,2015-01-05\nEnd Date,2015-10-09\n{rows}").problem.assets == ("A",)


def test_values_above_the_dates_are_not_lost_in_silence():
    assert says(read(f"Date,A,B\nLatest,99.5,98.5\n{BODY}").warnings, "h.csv:2", "not read")
    assert says(refused(f"Date,A,B\n2015-13-02,99,98\n{BODY}"), "h.csv:2")


def test_columns_of_flags():
    rows = (f"{day},{a},,{b},{'p' * int(a > 100)}" for day, a, b in zip(DAYS, *PRICES, strict=True))
    notes = both("\n".join([",A,A_FLAGS,B,B_FLAGS", "Decimals,4,,4,", *rows]))
    assert says(notes, '"A_FLAGS" and "B_FLAGS"')


def test_a_heading_merged_over_two_series_is_refused():
    rows = (f"{row},1.5" for row in BODY.split("\n"))
    message = refused("\n".join(["Date,A,B,", ",,Bid,Ask", *rows]))
    assert says(message, '"B" stands over several columns', "a heading of its own")


def test_dates_under_a_header_that_may_lack_its_corner():
    config = read(f"A,B,\n{BODY}")
    assert mean(config) == MEANS
    assert says(config.warnings, "one column to its right", "insert an empty cell")
    both(f"A,B\n{BODY}")


@pytest.mark.parametrize(
    "foot",
    [
        ",Last price is mid-month,Estimated",
        "Source,Example Bank,",
        "Source,,",
        "1,Provisional,\n(2),,Revised in 2015",
        "Last updated,2015-10-10,\nNote: closes, in dollars, unaudited, and rounded",
        "Average,1.5,2.5\n,Estimated,Estimated\n,#N/A,#N/A",
    ],
)
def test_remarks_below_the_dates(foot):
    assert says(both(f"{WIDE}\n{foot}"), "h.csv:202", "not read")


@pytest.mark.parametrize("line", [",101.5,", "Latest,101.5,99.5"])
def test_a_value_with_no_date_is_no_remark(line):
    assert says(refused(f"{WIDE}\n{line}"), "h.csv:202", "delete it")


def test_a_remark_does_not_hide_that_returns_are_in_percent():
    content = text(DAYS[1:], *simple(PRICES)).replace("\n", "\nUnit,%,%\n", 1) + "\n,5% est.,"
    assert says(read(content, kind="returns").warnings, "read as decimals")


def test_a_remark_below_dates_that_run_across():
    rows = zip(["fund", "A", "B"], [DAYS, *PRICES], strict=True)
    content = "\n".join(",".join(map(str, [name, *row])) for name, row in rows)
    assert says(both(f"{content}\n,Estimated,Revised"), "h.csv:4", "remark")


@pytest.mark.parametrize(
    "codes", [("100001", "a0aaaa"), ("10107", "14593"), ("037833100", "1.HK"), ("7203", "6758")]
)
@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("date,wkn,price", "{day},{code},{price}"),
        ("gvkey,datadate,prccd", "{code},{day},{price}"),
        ("date,wkn,price,updated", "{day},{code},{price},2020-01-01"),
        ("date,price,sec", "{day},{price},{code}"),
        ("date,venue,volume,valor,open,close", "{day},X,{lot},{code},1.5,{price}"),
    ],
)
def test_a_long_table_is_known_by_its_shape(codes, header, line):
    lines = (
        line.format(day=day, code=code, price=price, lot=int(price * 100) % 9)
        for code, prices in zip(codes, PRICES, strict=True)
        for day, price in zip(DAYS, prices, strict=True)
    )
    both("\n".join([header, *lines]), codes)
