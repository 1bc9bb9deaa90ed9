"""From prices and returns over time to forecasts and covariances."""

import numpy as np
import pytest
from sklearn.covariance import LedoitWolf

from minimax_cli import solve
from tests.histories.support import mean, read, refused, text
from tests.support import load, refusal, says, write

MONTHS = ["2023-01-31", "2023-02-28", "2023-03-31", "2023-04-30", "2023-05-31", "2023-06-30"]
A, B = [100, 110, 99, 104, 108, 103], [50, 51, 53, 52, 50, 55]
GROWTH = np.array([A, B]).T[1:] / np.array([A, B]).T[:-1] - 1


def rows(template):
    return "".join(template.format(*row) for row in zip(MONTHS, A, B, strict=True))


LAYOUTS = {
    "wide": text(MONTHS, A, B),
    "newest first": text(MONTHS[::-1], A[::-1], B[::-1]),
    "long": "ticker,date,open,adj close\n" + rows("A,{0},1,{1}\nB,{0},1,{2}\nZ,{0},1,0\n"),
    "across": "\n".join(",".join(map(str, r)) for r in (["", *MONTHS], ["A", *A], ["B", *B])),
    "two header rows": "Ticker,A,A,B,B\nPrice,Open,Close,Open,Close\nDate,,,,\n"
    + rows("{0},1,{1},1,{2}\n"),
    "dates beside each": "Date,A,,Date,B\n"
    + "".join(
        f"{d},{a},,{e},{b}\n" for d, a, e, b in zip(MONTHS, A, MONTHS[::-1], B[::-1], strict=True)
    ),
    "tickers over dates": "A,,B,\nDate,PX_LAST,Date,PX_LAST\n" + rows("{0},{1},{0},{2}\n"),
    "a row repeated": text(MONTHS, A, B) + "\n2023-06-30,103,55",
}


@pytest.mark.parametrize("content", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(content):
    market = read(content).problem.market
    assert market.returns["past"] == pytest.approx(12 * GROWTH.mean(axis=0), abs=1e-14)
    assert market.risks["past"].matrix == pytest.approx(12 * np.cov(GROWTH.T), abs=1e-14)


def test_one_file_per_asset_prefers_the_adjusted_close():
    first = write("a.csv", "Date,Close,Adj Close,Volume\n" + rows("{0},7,{1},9\n"))
    second = write("b.csv", "DATE,X,Y\n" + rows("{0},1,{2}\n"))
    assert says(refused({"A": first, "B": second}), "b.csv:1", "`column`")
    config = read({"A": first, "B": {"file": second, "column": "Y"}})
    assert mean(config) == pytest.approx(12 * GROWTH.mean(axis=0))


def test_a_late_start_gives_the_common_window():
    config = read(text(MONTHS, A, ["#N/A", "", *B[2:]]))
    assert mean(config) == pytest.approx(12 * GROWTH[2:].mean(axis=0))
    assert says(config.warnings, "2023-03-31 to 2023-06-30", '"B" starts late')


def test_a_gap_is_never_a_zero_return():
    gappy, days = [100, "", *A[2:]], [f"2023-01-{day:02}" for day in (3, 4, 5, 6, 9, 10)]
    monthly, daily = read(text(MONTHS, gappy, B)), read(text(days, gappy, B))
    assert mean(monthly) == pytest.approx(12 * GROWTH[2:].mean(axis=0))
    assert mean(daily) == pytest.approx(252 * np.mean([[-0.01, 0.06], *GROWTH[2:]], axis=0))
    assert says(daily.warnings, "1 date", "h.csv:3")
    assert says(refused(text(MONTHS, gappy, B), missing="error"), "h.csv:3", '"A"')


def test_a_month_that_no_asset_has_is_not_one_period():
    config = read(text(*([*each[:2], *each[3:]] for each in (MONTHS, A, B))))
    assert mean(config) == pytest.approx(12 * GROWTH[[0, 3, 4]].mean(axis=0))
    assert says(config.warnings, "1 return")


@pytest.mark.parametrize(
    ("content", "keys", "parts"),
    [
        (text(MONTHS, A, [*B[:5], 0]), {}, ["h.csv:7", '"B"', "above 0"]),
        (text(MONTHS, A, B) + "\n2023-02-28,110,52", {}, ["h.csv:8", '"B"', "twice", "h.csv:3"]),
        (text(MONTHS[1:], *GROWTH.T), {}, ["kind: returns"]),
        (text(MONTHS[1:], *abs(GROWTH.T)), {}, ["kind: returns"]),
        (text(MONTHS, A, B), {"kind": "returns"}, ["kind: prices"]),
        (text(MONTHS, A, B), {"kind": "returns", "units": "percent"}, ["kind: prices"]),
        (text(MONTHS[1:], *(100 * GROWTH.T)), {"kind": "returns"}, ["units: percent"]),
        (text(["01/02/2023", "01/03/2023", "01/04/2023"], A[:3], B[:3]), {}, ["date_format"]),
        (text([*MONTHS[:5], "2023-06-31"], A, B), {}, ["h.csv:7", "2023-06-31"]),
        ("A,B\n" + rows("{1},{2}\n"), {}, ["periods_per_year"]),
        (text(MONTHS, A), {}, ["h.csv", '"B"']),
        (text(MONTHS, A, B), {"window": {"from": 2030}}, ["empty", "2023-06-30"]),
        (text(MONTHS, A, B), {"risk": {"estimator": "ewma"}}, ["half_life"]),
    ],
)
def test_refusals(content, keys, parts):
    assert says(refused(content, **keys), *parts)


def test_keys_settle_dates():
    dates = [f"01/0{month}/2023" for month in range(1, 7)]
    expected = pytest.approx(12 * GROWTH.mean(axis=0))
    assert mean(read(text(dates, A, B), date_format="%d/%m/%Y")) == expected
    assert mean(read("A,B\n" + rows("{1},{2}\n"), periods_per_year=12)) == expected


def test_a_jump_from_pence_to_pounds_is_named():
    config = read(text(MONTHS, A, [600, 609.6, 5.854, 5.9, 6, 6.1]))
    assert says(config.warnings, "h.csv:4", '"B"', "609.6 to 5.854")


def test_log_returns():
    config = read(text(MONTHS[:2], [0.6931, -0.6931], [0, 0.01]), kind="log_returns")
    assert mean(config)[0] == pytest.approx(12 * (1 - 0.5) / 2, abs=1e-3)


@pytest.mark.parametrize(
    ("dates", "per_year"),
    [
        (np.busday_offset("2023-01-02", range(30)), 252),
        (np.datetime64("2023-01-02") + np.arange(30), 365),
        (np.datetime64("2023-01-06") + 7 * np.arange(30), 52),
        (np.datetime64("2020-01") + np.arange(30), 12),
        (np.datetime64("2010-03") + 3 * np.arange(30), 4),
        (range(1990, 2020), 1),
    ],
)
def test_the_frequency_comes_from_the_dates(dates, per_year):
    config = read(text(dates, [0.001, 0.003] * 15, [0.002, 0] * 15), kind="returns")
    assert config.provenance[0].periods_per_year == per_year
    assert mean(config) == pytest.approx([0.002 * per_year, 0.001 * per_year])


@pytest.mark.parametrize("on_history", [False, True])
def test_a_window_selects_returns_by_their_end(on_history):
    window = {"from": "2023-03", "to": "2023-05"}
    config = read(text(MONTHS, A, B), **(window if on_history else {"window": window}))
    assert mean(config) == pytest.approx(12 * GROWTH[1:4].mean(axis=0))


def estimate(returns, **risk):
    dates = np.datetime64("2010-01") + np.arange(len(returns))
    return read(text(dates, *returns.T), "ABCDE", risk, kind="returns")


RETURNS = np.random.default_rng(0).normal(0.005, [0.01, 0.02, 0.03, 0.04, 0.05], (40, 5))


@pytest.mark.parametrize("periods", [3, 40])
def test_ledoit_wolf_agrees_with_scikit_learn(periods):
    found = estimate(RETURNS[:periods], estimator="ledoit_wolf").problem.market.risks["past"].matrix
    assert found == pytest.approx(12 * LedoitWolf().fit(RETURNS[:periods]).covariance_, abs=1e-15)


def test_ewma_agrees_with_its_formula():
    weights = [2 ** ((t - 39) / 6) for t in range(40)]
    expected = 12 * np.cov(RETURNS.T, aweights=weights, ddof=0)
    found = estimate(RETURNS, estimator="ewma", half_life=6).problem.market.risks["past"].matrix
    assert found == pytest.approx(expected, abs=1e-15)


def test_three_observations_of_five_assets_solve_with_a_warning():
    assert says(solve(estimate(RETURNS[:3])).warnings, "rank", "ledoit_wolf")


def test_forecast_errors_are_joined_by_period():
    predicted = np.array([[1, 2], [-1, 0], [3, 1], [0, 2]])
    firsts = [f"2023-0{month}-01" for month in range(3, 7)]
    config = load(
        histories={
            "h": {"file": write("h.csv", text(MONTHS, A, B)), "kind": "prices"},
            "p": {
                "file": write("p.csv", text(firsts, *predicted.T)),
                "kind": "returns",
                "units": "percent",
            },
        },
        risks={"errors": {"history": "h", "forecasts": "p"}},
    )
    expected = 12 * np.cov((GROWTH[1:] - predicted / 100).T)
    assert config.problem.market.risks["errors"].matrix == pytest.approx(expected, abs=1e-15)
    assert says(config.warnings, "1 period with no forecast")


@pytest.mark.parametrize("column", ["A", "B"])
def test_column_takes_one_asset_from_a_table_of_many(column):
    other = write("y.csv", "date,A,C\n" + rows("{0},{2},{1}\n"))
    files = [write("x.csv", text(MONTHS, A)), {"file": other}]
    changes = {
        "histories": {"h": {"files": files, "kind": "prices"}},
        "returns": {"past": {"history": "h"}},
    }
    files[1] |= {"column": column, "rename": {"A": "B"}}
    assert mean(load(**changes)) == pytest.approx(12 * GROWTH.mean(axis=0))
    files[1] = {"file": other, "rename": {"C": "B"}}
    assert says(refusal(**changes), "twice", "give it `column`")


@pytest.mark.parametrize("order", [1, -1])
def test_a_marked_date_is_not_blamed_on_its_format(order):
    error = refused(text([*MONTHS[:-1], "2023-06-30 (p)"][::order], A, B))
    assert says(error, '"2023-06-30 (p)"', "nothing else in its cell")
    assert "date_format" not in error
