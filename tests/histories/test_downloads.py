"""Vendors' layouts, and what a spreadsheet does to them. The prices are made up."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.histories.support import mean, month_ends, read, refused, simple, text, walk, weekdays
from tests.support import load, says, write

PRICES = walk(60)
DAYS = weekdays(60).tolist()


def means(per_year, prices=PRICES):
    return pytest.approx(per_year * simple(prices).mean(axis=-1))


def swapped(day):
    return f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%d/%m/%Y}"


@pytest.mark.parametrize("keys", [{}, {"date_format": "%d/%m/%Y"}])
def test_days_and_months_that_a_spreadsheet_swapped(keys):
    config = read(text(map(swapped, DAYS), *PRICES), **keys)
    assert mean(config) == means(252)
    assert says(config.warnings, "h.csv:2", "swapped", "read as 2015-01-05")


def test_swapped_dates_that_were_then_sorted():
    assert says(refused(text(sorted(map(swapped, DAYS)), *PRICES)), "swapped")


def test_sound_dates_in_two_styles_are_left_alone():
    dates = [day if day.day <= 12 else f"{day:%d/%m/%Y}" for day in DAYS]
    config = read(text(dates, *PRICES))
    assert (mean(config), config.warnings) == (means(252), ())


def one_asset(plain, adjusted):
    rows = zip(DAYS, PRICES[0] + np.linspace(5, 0, 60), PRICES[0], strict=True)
    lines = [f"Date,{plain},{adjusted}", *(",".join(map(str, row)) for row in rows)]
    return write("a.csv", "\n".join(lines))


@pytest.mark.parametrize(
    "headings",
    [
        ("PX_LAST", "TOT_RETURN_INDEX_GROSS_DVDS"),
        ("Close", "Close (adjusted)"),
        ("Close", "Adjusted Price"),
        ("4. close", "5. adjusted close"),
        ("BRK.B.Close", "BRK.B.Adjusted"),
    ],
)
def test_the_adjusted_price_is_the_one_read(headings):
    config = read({"A": one_asset(*headings)}, "A")
    assert (mean(config), config.warnings) == (means(252, PRICES[:1]), ())


def test_a_column_that_may_be_the_adjusted_one():
    assert not read({"A": one_asset("Close", "Adj Factor")}, "A").warnings
    file = one_asset("Close", "Div-adj. level")
    assert says(read({"A": file}, "A").warnings, "Div-adj. level", "`column`")
    config = read({"A": file}, "A", column="Div-adj. level")
    assert (mean(config), config.warnings) == (means(252, PRICES[:1]), ())


@pytest.mark.parametrize("scale", [1, 1000])
def test_unix_times_with_the_newest_first(scale):
    times = [scale * int(datetime(d.year, d.month, d.day, tzinfo=UTC).timestamp()) for d in DAYS]
    assert mean(read(text(times[::-1], *PRICES[:, ::-1]))) == means(252)


def test_labels_between_the_header_and_the_dates():
    header, *rows = text(month_ends(60), *PRICES).split("\n")
    config = read("\n".join([header, "Currency,USD,USD", "Dates,PX_LAST,PX_LAST", *rows[::-1]]))
    assert (mean(config), config.warnings) == (means(12), ())


@pytest.mark.parametrize("style", ["%H%M%S", "%H%M"])
def test_times_of_day_as_bare_numbers(style):
    times = [datetime(2023, 1, 2 + at // 12, 9 + at % 12, 30) for at in range(60)]
    dates = [f"{each:%Y%m%d},{int(f'{each:{style}}')}" for each in times]
    content = text(dates[::-1], *PRICES[:, ::-1]).replace("date", "<DATE>,<TIME>")
    assert mean(read(content, periods_per_year=30)) == means(30)


@pytest.mark.parametrize(("style", "given"), [("%G-W%V", False), ("%G-W%V", True), ("%G%V", True)])
def test_numbered_weeks(style, given):
    weeks = [f"{DAYS[0] + timedelta(weeks=n):{style}}" for n in range(60)]
    keys = {"date_format": style} if given else {}
    assert mean(read(text(weeks, *PRICES), **keys)) == means(52)


def test_quarters_after_a_colon():
    assert mean(read(text([f"{2000 + n // 4}:{n % 4 + 1}" for n in range(60)], *PRICES))) == means(
        4
    )


def test_the_parts_of_a_date_are_no_assets():
    dates = month_ends(60).tolist()
    content = text(dates, *PRICES, [d.year for d in dates], [d.month for d in dates])
    history = {"file": write("h.csv", content.replace("C,D", "Year,Month")), "kind": "prices"}
    past = {"past": {"history": "h"}}
    config = load(assets={"history": "h"}, histories={"h": history}, returns=past, risks=past)
    assert (mean(config), config.warnings) == (means(12), ())


@pytest.mark.parametrize("code", ["-0.9999", "-99.99%"])
def test_the_usual_code_for_no_value_as_a_decimal(code):
    first, second = simple(PRICES)
    config = read(text(month_ends(59), first, [code] * 9 + list(second[9:])), kind="returns")
    assert mean(config) == means(12, PRICES[:, 9:])
    assert says(config.warnings, code, "no value")


@pytest.mark.parametrize(("row", "warned"), [(0, True), (30, True), (58, False)])
def test_a_series_that_goes_on_after_losing_everything(row, warned):
    returns = simple(PRICES)
    returns[1, row] = -1
    config = read(text(month_ends(59), *returns), kind="returns")
    assert says(config.warnings, '"B"', "goes on") == warned


def test_a_weekly_price_filled_into_daily_data():
    days, (first, second) = weekdays(300), walk(300)
    filled = second[np.arange(300) // 5 * 5]
    assert says(read(text(days, first, filled)).warnings, '"B"', "only 59 of 299")
    cleared = ["" if at % 5 else price for at, price in enumerate(second)]
    assert mean(read(text(days, first, cleared))) == means(52, np.array([first, second])[:, ::5])


def test_a_price_that_rounding_holds_still_is_not_seldom_updated():
    coarse = (walk(300, volatility=0.0003)[1] / 10).round(2)
    assert not says(read(text(weekdays(300), walk(300)[0], coarse)).warnings, "moves in only")


@pytest.mark.parametrize("count", [5, 60])
def test_no_window_is_advised_for_yields(count):
    config = read(text(DAYS[:count], *PRICES[:, :count] / 25), kind="returns", units="percent")
    assert says(config.warnings, "very large", "a yield or a level")
    assert not says(config.warnings, "longer window")


@pytest.mark.parametrize("top", ["Monthly returns (in %)\ndate,A,B", "date,A,B\nUnit,%,%"])
def test_small_returns_that_a_label_says_are_in_percent(top):
    returns = 5 * simple(PRICES)
    content = text(month_ends(59), *returns).replace("date,A,B", top)
    assert says(read(content, kind="returns").warnings, "read as decimals", "`units: percent`")
    config = read(content, kind="returns", units="percent")
    assert mean(config) == pytest.approx(0.12 * returns.mean(axis=1))
    assert not says(config.warnings, "read as decimals")


@pytest.mark.parametrize(("second", "warned"), [("JPY", True), ("USD", False)])
def test_series_in_several_currencies(second, warned):
    wide = text(DAYS, *PRICES, PRICES[0]).replace("\n", f"\nCurrency,USD,{second},EUR\n", 1)
    long = ["date,symbol,close,currency"] + [
        f"{day},{name},{price},{code}"
        for name, code, prices in zip("AB", ["USD", second], PRICES, strict=True)
        for day, price in zip(DAYS, prices, strict=True)
    ]
    for content in (wide, "\n".join(long)):
        assert [says(each, "JPY and USD") for each in read(content).warnings] == [True] * warned


@pytest.mark.parametrize("count", [20, 300])  # a large file of numbers has a faster reader
def test_packed_dates_in_the_second_column(count):
    prices = walk(count)
    lines = [
        f"{name},{day:%Y%m%d},{price}"
        for name, series in zip("AB", prices, strict=True)
        for day, price in zip(weekdays(count).tolist(), series, strict=True)
    ]
    content = "\n".join(["ticker,date,close", *lines])
    assert mean(read(content, periods_per_year=252)) == means(252, prices)


def test_one_mistyped_price():
    prices = PRICES.copy()
    prices[1, 30] *= 1.6
    (warning,) = (each for each in read(text(DAYS, *prices)).warnings if "jumps" in each)
    assert says(warning, "h.csv:32", '"B"', "goes back")
