"""What the first pages give a committee, against figures worked by hand."""

import re
from html import unescape
from pathlib import Path

import openpyxl

from tests.support import config, says

TRACKING = {
    "benchmarks": {"index": [0.5, 0.5]},
    "model": {"type": "M3", "alpha": 1, "objective": "relative"},
    "constraints": {"bounds": {"A": [0.25, 0.25]}},
    "holdings": [0.6, 0.3],
}


def page_of(minimax, *options, **changes):
    outcome = minimax("solve", config(**changes), "--out", "o", "--format", "html,xlsx", *options)
    assert outcome.code == 0, outcome.err
    return Path("o/solve.html").read_text("utf-8")


def rows_under(page, heading):
    table = page.partition(f"<h2>{heading}")[2].partition("</table>")[0]
    cells = (re.findall(r"<t[dh] [^>]*>(.*?)</t[dh]>", row) for row in table.split("</tr>"))
    return [list(map(unescape, row)) for row in cells if row]


def test_holdings_stand_beside_today_the_benchmark_and_the_forecasts(minimax):
    assert rows_under(page_of(minimax, **TRACKING), "What to hold") == [
        ["asset", "today", "proposed", "trade", "benchmark", "forecast: core"],
        ["B", "30.00%", "75.00%", "45.00%", "50.00%", "8.00%"],
        ["A", "60.00%", "25.00%", "-35.00%", "50.00%", "5.00%"],
        ["(cash)", "10.00%", "0.00%", "-10.00%", "0.00%", ""],
        ["total", "100.00%", "100.00%", "0.00%", "100.00%", ""],
    ]


def test_with_a_benchmark_the_portfolios_own_figures_are_shown_too(minimax):
    headings, row = rows_under(page_of(minimax, **TRACKING), "What it earns")
    assert headings[1:3] == ["own expected return", "benchmark's return"]
    # The volatilities are √(0.25²·0.04 + 0.75²·0.09) and 0.25·√0.13, rounded up.
    assert row[1:] == ["7.25%", "6.50%", "0.75%", "23.05%", "9.02%"]


def test_the_workbook_has_the_same_summary(minimax):
    page_of(minimax, **TRACKING)
    rows = list(openpyxl.load_workbook("o/solve.xlsx")["summary"].values)
    assert ("B", 0.3, 0.75) in [row[:3] for row in rows]


def test_a_target_is_named_even_where_it_does_not_bind(minimax):
    page = page_of(minimax, model={"type": "M3", "target_risk": "50%"})
    assert says(page, "for a risk of at most 50%")
    assert "at α = 0," not in page


def test_a_run_as_of_a_date_shows_that_date(minimax):
    assert "as of 2020-06-30" in page_of(minimax, "--as-of", "2020-06")


def test_neither_the_budget_nor_an_exclusion_is_offered_for_relaxing(minimax):
    banned = {"bounds": {"B": [0, 0]}}
    text = minimax("solve", config(model={"type": "M3", "alpha": 1}, constraints=banned)).out
    assert "would add" not in text
    capped = {"bounds": {"B": [0, 0.1]}}
    text = minimax("solve", config(model={"type": "M3", "alpha": 1}, constraints=capped)).out
    assert "would add" in text


def test_a_limit_that_is_named_like_a_ban_is_shown(minimax):
    limits = [{"name": "no_sell_list", "assets": ["A"], "max": "20%"}]
    rows = rows_under(page_of(minimax, constraints={"limits": limits}), "The limits")
    assert rows[1] == ["no_sell_list", "20.00%", "", "20.00%", "yes"]


def test_the_page_says_what_today_breaks_and_how_far_the_benchmark_may_lead(minimax):
    limit = {"name": "tilt", "assets": ["A"], "relative_to": "index", "min": "25%"}
    changes = {"model": {"type": "M3", "alpha": 1}, "constraints": {"limits": [limit]}}
    page = unescape(page_of(minimax, **TRACKING | changes))
    assert says(page, "But they break the limits: tilt is 10% against 25%")
    assert says(page, "0.75 points behind index", "tilt, relative to index")
