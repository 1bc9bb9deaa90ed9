"""`max_age`, and the date of the data in each result."""

import os
import time
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import load_workbook

from minimax_cli import InputError, backtest, load_config, solve
from tests.analysis.backtest.support import made_up, settings
from tests.support import config, refusal, says, write

RATES = "date,USD\n2012-06-28,0.012\n2012-06-29,0.013\n2012-07-06,\n"
DATED = "asset,As Of,Maturity,x\nA,2012-06-29,2050-01-31,0.4\nB,2012-06-28,2050-01-31,0.6\n"
FILES = {
    "history": {"histories": {"h": {"file": "h.csv", "kind": "returns", "max_age": "5d"}}},
    "each of its files": {
        "histories": {
            "h": {
                "files": {"A": {"file": "h.csv", "column": "A"}, "B": "b.csv"},
                "kind": "returns",
                "max_age": "5d",
            }
        }
    },
    "a rate": {"risk_free": {"file": "r.csv", "kind": "yields", "max_age": "5d"}},
    "holdings": {"holdings": {"file": "d.csv", "column": "x", "max_age": "5d"}},
    "a second use of a file": {
        "returns": {
            "one": {"file": "d.csv", "column": "x"},
            "two": {"file": "d.csv", "column": "x", "max_age": "5d"},
        }
    },
}


@pytest.mark.parametrize("changes", FILES.values(), ids=FILES)
def test_a_file_is_as_old_as_its_last_value(changes):
    frame = made_up(650, "B", "AB")[:"2012-06-29"].reindex(made_up(660, "B").index)
    frame.loc["2012-06-29"] = 0.001
    frame.to_csv("h.csv")
    made_up(660, "B", "B").to_csv("b.csv")
    write("r.csv", RATES), write("d.csv", DATED)
    path = config(**changes)
    load_config(path, as_of="2012-07-04")
    with pytest.raises(InputError, match=r"2012-06-29, which is 6 days before .* allows 5 days"):
        load_config(path, as_of="2012-07-05")
    with pytest.raises(InputError, match="days before today"):
        load_config(path)


def test_a_file_with_no_dates_goes_by_when_it_was_written():
    returns = {"core": {"file": write("r.csv", "asset,core\nA,0.05\nB,0.08\n"), "max_age": "1w"}}
    load_config(config(returns=returns))
    os.utime("r.csv", (time.time() - 9 * 86400,) * 2)
    assert says(refusal(returns=returns), "r.csv has no dates, and was last written on", "7 days")


def test_an_age_needs_its_unit():
    assert says(refusal(holdings={"file": "h.csv", "max_age": 5}), "max_age", "as 5d or 2w")


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["solve"], "2012-06-30"),
        (["solve", "--as-of=2012-03-15"], "2012-02-29"),
        (["backtest", "--only-minimax", "--set=backtest.to=2011"], "2011-12-31"),
    ],
)
def test_a_record_gives_the_date_of_its_data(minimax, arguments, expected):
    assert minimax(*arguments, settings(made_up()), "--json").record["data_until"] == expected


def test_so_do_the_page_and_the_workbook(minimax):
    minimax("solve", settings(made_up()), "--out=o", "--format=html,xlsx")
    assert "data until 2012-06-30" in Path("o/solve.html").read_text("utf-8")
    sheets = load_workbook("o/solve.xlsx")
    assert ("data_until", "2012-06-30") in {row for sheet in sheets for row in sheet.values}
    assert minimax("solve", config(), "--json").record["data_until"] is None


def held(text, age="5d"):
    return config(holdings={"file": write("d.csv", text), "column": "x", "max_age": age})


@pytest.mark.parametrize(
    "title",
    [
        "Positions as of 2012-06-29",
        '"Positions as of 04:00 PM ET, 06/29/2012"',
        "Date: 29 Jun 2012",
    ],
)
def test_a_date_in_the_title_counts_though_the_file_is_new(title):
    path = held(f"{title}\nasset,x\nA,0.4\nB,0.6")
    load_config(path, as_of="2012-07-04")
    with pytest.raises(InputError, match="by its title, as of 2012-06-29"):
        load_config(path)


def test_a_date_that_has_not_come_renews_nothing():
    with pytest.raises(InputError, match="later than 2012-06-28"):
        load_config(held(DATED.replace("2012-06-29", "2102-06-29")))


def test_one_stale_line_warns_and_an_unclear_date_is_read():
    path = held("asset,Price Date,x\nA,01/02/2012,0.4\nB,01/01/2012,0.6")
    assert says(load_config(path, as_of="2012-02-03").warnings, "d.csv:3", "older than `max_age`")


LINES = "asset,x\nA,0.4\nB,0.6\n"


@pytest.mark.parametrize(
    "text",
    [
        f'Fund Holdings as of,"Jun 29, 2012"\nInception Date,"May 15, 2000"\n\n{LINES}',
        f"As of Date:,06/29/2012\n\n{LINES}",
        f"Depotbestand vom 29.06.2012\n\n{LINES}",
        f"Spreadsheet created at,29-06-2012 10:00\n\n{LINES}",
        f'Generated,2012-07-04\nPeriod,"June 1, 2012 - June 29, 2012"\n\n{LINES}',
        f'{LINES}\n"Date downloaded Jun-29-2012 4:10 p.m ET"',
        f"{LINES}\nRatings as of 2011-12-31\nGenerated at 06/29/2012 10:23:53 AM ET",
        "asset,x,Business Date\nA,0.4,2012-06-29\nB,0.6,2012-06-29",
    ],
)
def test_an_export_s_own_date_counts_wherever_it_stands(text):
    load_config(path := held(text), as_of="2012-07-04")
    with pytest.raises(InputError, match="2012-06-29, which is 6 days before"):
        load_config(path, as_of="2012-07-05")


@pytest.mark.parametrize(
    "caption", ["Purchase date", "Maturity Date", "Date acquired", "Account created"]
)
def test_the_date_of_something_else_is_no_age(caption):
    text = f"{caption},2012-06-29\n\n{LINES}\n{caption} 2012-06-29"
    assert load_config(held(text)).problem.constraints.holdings == pytest.approx([0.4, 0.6])


def prices(end="2012-06-29"):
    frame = 100 * (1 + made_up(120, "B", "AB")).cumprod()
    return frame.set_axis(pd.bdate_range("2011-12-01", end, name="date")[-120:])


def aged(frame, **keys):
    history = {"file": "history.csv", "kind": "prices", "max_age": "5d"}
    return settings(frame, histories={"h": history}, **keys)


def test_one_series_that_stops_makes_the_history_old(minimax):
    frame = prices(date.today())
    frame.iloc[-30:, 0] = None
    last = str(frame.index[-31].date())
    with pytest.raises(InputError, match=f'"A" cuts the history short.* only until {last}'):
        load_config(aged(frame))
    assert solve(load_config(aged(frame), as_of=date.today())).vector == pytest.approx([0, 1])
    assert backtest(aged(frame), only_minimax=True).dates[-1] == frame.index[-1].date()
    assert minimax("solve", settings(frame, "prices"), "--json").record["data_until"] == last


def test_a_mistyped_year_renews_no_history():
    frame = prices().rename({pd.Timestamp("2012-06-29"): pd.Timestamp("2102-06-29")})
    with pytest.raises(InputError, match="ends on 2012-06-28"):
        load_config(aged(frame))


def test_a_month_to_date_may_bear_the_date_of_its_end():
    assert load_config(aged(100 * (1 + made_up()).cumprod()), as_of="2012-06-25")


def test_prices_that_all_repeat_are_as_old_as_their_last_move():
    frame = prices()
    frame.iloc[-8:] = frame.iloc[-9]
    with pytest.raises(InputError, match="only repeats its prices of 2012-06-19"):
        load_config(aged(frame), as_of="2012-06-29")
    assert load_config(aged(frame.assign(B=prices().B)), as_of="2012-06-29")
    seldom = prices().iloc[::10].reindex(frame.index).ffill()
    assert load_config(aged(seldom), as_of="2012-06-29")
