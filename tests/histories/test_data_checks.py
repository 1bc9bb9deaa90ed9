"""Series that are not what they claim, and sound ones that must stay quiet."""

import numpy as np
import pytest

from benchmarks.real import SHARED
from minimax_cli import load_config
from tests.histories.support import mean, month_ends, read, refused, simple, text, walk, weekdays
from tests.support import load, needs_shared, says


def data_warnings(*arguments, **keys):
    return [each for each in read(*arguments, **keys).warnings if "`checked" in each]


@pytest.mark.parametrize(
    ("dates", "frozen"),
    [
        (weekdays(120), slice(30, None)),
        (weekdays(500), slice(200, 212)),
        (weekdays(120), slice(0, 40)),
        (weekdays(120), slice(0, None)),
        (month_ends(60), slice(20, 25)),
    ],
)
def test_a_price_that_stands_still(dates, frozen):
    prices = walk(len(dates))
    prices[1, frozen] = prices[1, frozen.start]
    assert says(data_warnings(text(dates, *prices)), '"B"', f"at {dates[frozen.start]}", "stays at")
    assert says(data_warnings(text(dates[1:], *simple(prices)), kind="returns"), '"B"', "returns 0")
    assert not data_warnings(text(dates, *prices), checked=["B"])


def test_clearing_a_stale_price_as_advised():
    prices = walk(120)
    prices[1, 31:] = np.nan
    assert not data_warnings(text(weekdays(120), *prices))


def test_many_stale_prices_are_all_named():
    assert says(read(text(weekdays(30), *np.ones((5, 30))), "ABCDE").warnings, '"D" and "E"')


@pytest.mark.parametrize("rate", [0.05, 0.004, 0.0005, np.linspace(0.03, -0.02, 750).clip(0)])
def test_cash_that_rises_steadily_is_quiet(rate):
    cash = (100 * np.cumprod(1 + np.ones(750) * rate / 252)).round(2)
    assert not data_warnings(text(weekdays(750), walk(750)[0], cash))


def test_cash_that_stops_dead_is_not():
    cash = 100 * 1.0002 ** np.arange(300).clip(max=200)
    assert says(data_warnings(text(weekdays(300), walk(300)[0], cash)), '"B"', "stays at")


def test_holidays_filled_forward_and_coarse_prices_are_quiet():
    prices = walk(1000)
    prices[0, 100:107], prices[1] = prices[0, 100], (prices[1] / 100).round(2)
    assert not data_warnings(text(weekdays(1000), *prices))


@pytest.mark.parametrize(
    ("dates", "volatility", "ratio", "split"),
    [
        (month_ends(60), 0.08, 1 / 2, "2-for-1"),
        (month_ends(60), 0.08, 1 / 3, "3-for-1"),
        (month_ends(60), 0.03, 4, "1-for-4"),
        (weekdays(500), 0.015, 2 / 3, "3-for-2"),
    ],
)
def test_an_unadjusted_split(dates, volatility, ratio, split):
    prices = walk(len(dates), volatility=volatility)
    assert not data_warnings(text(dates, *prices))
    prices[0, 25:] *= ratio
    assert says(data_warnings(text(dates, *prices)), "h.csv:27", '"A"', split)
    assert says(data_warnings(text(dates[1:], *simple(prices)), kind="returns"), '"A"', split)
    assert not data_warnings(text(dates, *prices), checked="A")


def test_one_split_does_not_hide_another():
    prices = walk(36, volatility=0.04)
    prices[0, 10:] /= 2
    prices[0, 25:] /= 2
    assert len(data_warnings(text(month_ends(36), *prices))) == 2


def test_a_crash_or_a_wild_series_is_no_split():
    crash = walk(60, 5, 0.04)
    crash[:, 30:] *= [[0.5], [0.6], [0.7], [0.65], [0.6]]
    assert not data_warnings(text(month_ends(60), *crash), "ABCDE")
    assert not data_warnings(text(month_ends(200), *walk(200, 5, 0.3)), "ABCDE")


@pytest.mark.parametrize(("dates", "periods"), [(weekdays(60), 252), (month_ends(60), 12)])
def test_yields_are_not_returns(dates, periods):
    yields, keys = walk(60, volatility=0.03) / 30, {"kind": "returns", "units": "percent"}
    assert says(
        data_warnings(text(dates, *yields), **keys), '"A"', "levels", f"divided by {periods}"
    )
    assert not data_warnings(text(dates, *yields / periods), **keys)


def test_a_checked_name_must_be_an_asset():
    assert says(refused(text(weekdays(9), *walk(9)), checked=["Z"]), "checked", '"Z"')


@pytest.mark.parametrize(
    ("kind", "mark"),
    [("returns", "C"), ("returns", -66), ("prices", "not listed"), ("prices", 0), ("prices", "?")],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_placeholder_outside_a_series_is_a_gap(kind, mark, order):
    values = walk(20) if kind == "prices" else simple(walk(21))
    marked, blank = ([fill] * 2 + list(values[1, 2:-2]) + [fill] * 2 for fill in (mark, ""))
    columns = (month_ends(20)[::order], values[0][::order])
    config = read(text(*columns, marked[::order]), kind=kind)
    cleared = read(text(*columns, blank[::order]), kind=kind)
    assert mean(config) == pytest.approx(mean(cleared))
    assert says(config.warnings, "h.csv:2", f'"{mark}"', '"B"', "4 such")
    assert not says(cleared.warnings, "no value")


@pytest.mark.parametrize(("place", "mark"), [(5, "C"), (0, "1O.5"), (5, 0)])
def test_a_mark_inside_a_series_or_a_mistyped_number_is_refused(place, mark):
    a, b = walk(9).tolist()
    b[place] = mark
    assert says(refused(text(month_ends(9), a, b)), f"h.csv:{place + 2}", '"B"')


def fault(name):
    return load_config(SHARED / "faults" / name / "config.yaml")


@needs_shared
@pytest.mark.parametrize(
    ("name", "means", "tolerance"),
    [
        ("holidays", [0.252, 0.268], 1e-3),
        ("letter-code", [0.15, 0.2127], 5e-5),
        ("year-dot-month", [0.1145, 0.0208], 5e-5),
    ],
)
def test_shared_faults_give_the_right_means(name, means, tolerance):
    assert fault(name).problem.market.returns["r"] == pytest.approx(means, abs=tolerance)


@needs_shared
def test_shared_hourly_prices():
    config = fault("hourly-prices")
    variances = config.problem.market.risks["s"].matrix.diagonal()
    assert variances**0.5 == pytest.approx([0.293, 0.254], abs=5e-4)
    assert config.provenance[0].observations == 47


@needs_shared
@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("stale-prices", ['"BBB"', "2022-02-11"]),
        ("monthly-split", ['"90001"', "2-for-1"]),
        ("yields-as-returns", ["levels"]),
        ("short-window", ["19 returns"]),
        ("letter-code", ['"C"']),
    ],
)
def test_shared_faults_are_warned_of(name, parts):
    assert says(fault(name).warnings, *parts)


@needs_shared
@pytest.mark.parametrize(
    ("file", "units"),
    [
        ("french/industry49.csv", "percent"),
        ("french/demiguel_industry.csv", "decimal"),
        ("bonds/history.csv", "decimal"),
    ],
)
def test_real_returns_raise_no_warning(file, units):
    config = load(
        assets=(SHARED / "data" / file).read_text().splitlines()[0].split(",")[1:],
        histories={"h": {"file": str(SHARED / "data" / file), "kind": "returns", "units": units}},
        returns={"past": {"history": "h"}},
        risks={"past": {"history": "h"}},
    )
    assert not says(config.warnings, "`checked")
