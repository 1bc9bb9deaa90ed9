"""Dates, times, and how many returns a year has."""

import re
from datetime import date

import numpy as np
import pytest
from babel.dates import format_date

from minimax_cli import InputError
from minimax_cli.notices import Notices
from minimax_cli.tables.dates import is_date, read_dates
from tests.histories.support import mean, month_ends, read, refused, simple, text, walk, weekdays
from tests.support import says, write


def per_year(config):
    return config.provenance[0].periods_per_year


def with_holidays(values):
    values = values.copy()
    values[0, 5::20], values[1, 12::20] = np.nan, np.nan
    return values


def test_a_year_has_as_many_returns_as_the_shared_dates_show():
    days = weekdays(1044)
    growth = np.exp(np.outer([0.05, 0.1], (days - days[0]).astype(float) / 365.25))
    config = read(text(days, *with_holidays(growth)))
    assert mean(config) == pytest.approx([0.05, 0.1], rel=2e-3)
    assert says(config.notes, "235.0", "not at 252")


def test_given_returns_do_not_grow_when_another_market_is_shut():
    returns = with_holidays(np.tile([[0.001, -0.0002], [0.0, 0.0008]], 522))
    assert per_year(read(text(weekdays(1044), *returns), kind="returns")) == 252


def test_a_missing_year_of_given_returns_is_not_a_year_of_few_returns():
    days = np.delete(weekdays(2600), np.r_[0:2600:29, 1000:1260])
    assert per_year(read(text(days, *simple(walk(len(days) + 1))), kind="returns")) == 252


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        (np.delete(weekdays(800), np.s_[::26]), 252),
        (np.delete(weekdays(250), np.s_[::10]), 252),
        (np.datetime64("2020-01-01") + np.delete(np.arange(800), np.s_[::90]), 365),
    ],
    ids=["one market", "under a year", "weekends"],
)
def test_the_usual_count_stands_where_the_dates_do_not_deny_it(days, expected):
    config = read(text(days, *walk(len(days))))
    assert per_year(config) == expected
    assert not says(config.notes, "annualised")


def test_a_window_counts_its_own_year():
    days = np.delete(weekdays(1600), np.r_[0:800:10, 800:1600:29])
    prices = walk(len(days))
    late = simple(prices)[:, days[1:] >= np.datetime64("2019-01-01")]
    config = read(text(days, *prices), window={"from": 2019})
    assert mean(config) == pytest.approx(252 * late.mean(axis=1))


def test_the_advice_on_thin_data_quiets_it():
    days = weekdays(2000)[np.r_[0:1000:5, 1000:2000]]
    content = text(days, *walk(len(days)))
    advised = re.search(r"`periods_per_year: (\d+)`", read(content).warnings[0])[1]
    assert not read(content, periods_per_year=advised).warnings


HOURS = np.datetime64("2024-03-04T00:00") + 60 * np.arange(48)
CLOCKS = {
    "ISO": "{:%Y-%m-%dT%H:%M:%S}Z",
    "offset": "{:%Y-%m-%d %H:%M:%S}-05:00",
    "American": "{:%b %d %Y %I:%M %p}",
}


@pytest.mark.parametrize("clock", CLOCKS.values(), ids=CLOCKS)
def test_times_are_kept(clock):
    prices, times = walk(48), [clock.format(each) for each in HOURS.tolist()]
    config = read(text(times[::-1], *prices[:, ::-1]), periods_per_year=8760)
    assert mean(config) == pytest.approx(8760 * simple(prices).mean(axis=1))


def test_times_in_a_column_of_their_own():
    prices, times = walk(48), [f"{each:%Y-%m-%d,%H:%M}" for each in HOURS.tolist()]
    content = text(times, *prices).replace("date", "Date,Time")
    assert says(refused(content), "under a week", "`periods_per_year`")
    found = mean(read(content, periods_per_year=8760))
    assert found == pytest.approx(8760 * simple(prices).mean(axis=1))


def test_time_zones_join_at_the_same_instant():
    a, b = walk(48)
    files = {
        "A": write("a.csv", text([f"{each}Z" for each in HOURS], a)),
        "B": write("b.csv", text([f"{each + 330}+05:30" for each in HOURS], b).replace("A", "B")),
    }
    assert read(files, periods_per_year=8760).provenance[0].observations == 47


def test_a_week_of_hours_shows_how_many_a_year_has():
    assert per_year(read(text(HOURS[0] + 60 * np.arange(400), *walk(400)))) == 8760


def test_daily_closes_at_different_times_still_join():
    days, (a, b) = weekdays(30), walk(30)
    rows = [f"{d} 16:00,A,{x}\n{d} 17:30,B,{y}" for d, x, y in zip(days, a, b, strict=True)]
    content = "\n".join(["date,ticker,close", *rows])
    assert mean(read(content)) == pytest.approx(252 * simple([a, b]).mean(axis=1))
    assert says(refused(f"{content}\n{days[-1]} 18:00,A,1"), "twice")


@pytest.mark.parametrize("step", [1, 3])
def test_month_ends_join_business_month_ends(step):
    ends, prices = month_ends(48)[::step], walk(48 // step)
    dates = (ends, np.busday_offset(ends, 0, roll="backward"))
    files = {
        name: write(f"{name}.csv", text(days, own).replace("A", name))
        for name, days, own in zip("AB", dates, prices, strict=True)
    }
    config = read(files)
    assert mean(config) == pytest.approx(12 / step * simple(prices).mean(axis=1))
    assert says(config.notes, "2010-01-29 to 2010-01-31")
    assert not says(config.warnings, "histories.h")


def test_daily_prices_at_a_month_end_do_not_join():
    prices = walk(30)
    prices[0, 0], prices[1, 1] = np.nan, np.nan
    assert read(text(weekdays(30, "2015-03-30"), *prices)).provenance[0].observations == 27


def days_of(cells, layout=None):
    return read_dates(cells, str, layout, Notices())


@pytest.mark.parametrize("layout", [None, "%Y.%m"])
@pytest.mark.parametrize("template", ["{}.{:02}", "{}.{}"])
@pytest.mark.parametrize("months", [slice(24), slice(9, 12), slice(None, None, -1), slice(10)])
def test_october_that_lost_its_zero(layout, template, months):
    ends = month_ends(24, "2001-01").tolist()[months]
    cells = [template.format(day.year, day.month).rstrip("0") for day in ends]
    assert days_of(cells, layout) == ends


def test_a_year_and_a_quarter():
    cells = [f"{year}.{quarter}" for year in (2001, 2002) for quarter in "1234"]
    assert days_of(cells) == month_ends(24, "2001-01")[2::3].tolist()


LANGUAGES = "de fr es it nl pt ru pl cs hr tr sv fi hu el uk ar he hi id th vi ja ko zh"


@pytest.mark.parametrize("language", LANGUAGES.split())
def test_month_names(language):
    ends = month_ends(12, "2023-01").tolist()
    for form in ("long", "d MMM y", "LLLL y"):
        if form == "long" or language not in ("ja", "ko", "zh"):
            assert days_of([format_date(day, form, language) for day in ends]) == ends


def test_foreign_months_in_a_file_and_with_a_format():
    cells = [format_date(day, "MMM-yy", "ru") for day in month_ends(14).tolist()]
    content, expected = text(cells, *walk(14)).replace("date", "Дата"), simple(walk(14))
    assert mean(read(content)) == pytest.approx(12 * expected.mean(axis=1))
    assert days_of(["23-Mrz-31"], "%y-%b-%d") == [date(2023, 3, 31)]


def test_a_month_that_depends_on_the_language_is_not_guessed():
    with pytest.raises(InputError, match="November or October"):
        days_of(["listopad 2022", "listopad 2023"])


@pytest.mark.parametrize("name", ["Bund 2030", "Asset 12", "5%", "-2020", "$2020", "2020%"])
def test_names_and_amounts_are_not_dates(name):
    assert not is_date(name, any_language=True)
