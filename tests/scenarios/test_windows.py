"""Recipes on a history, against the same sums written out."""

from datetime import date, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.scenarios.support import (
    MONTHS,
    RETURNS,
    covariance,
    loaded,
    market,
    mean,
    on_history,
    save,
)
from tests.support import says, table

H = {"history": "h"}
ERAS = {"eras": H | {"split": 2}}


@pytest.mark.parametrize(
    ("keys", "rows"),
    [
        ({"last": 36}, slice(-36, None)),
        ({"last": "3y"}, slice(-36, None)),
        ({"last": "18m"}, slice(-18, None)),
        ({"last": "1.5y"}, slice(-18, None)),
        ({"last": 61}, slice(None)),
        ({"last": "61m"}, slice(None)),
        ({"last": 12, "to": 2002}, slice(24, 36)),
        ({"worst": "33%"}, np.argsort(RETURNS.mean(axis=1))[:21]),
        ({"best": "33%", "by": "B"}, np.argsort(-RETURNS[:, 1])[:21]),
        ({"worst": "10%", "by": "index"}, np.argsort(RETURNS @ [0.8, 0, 0.2])[:7]),
        ({"last": 50, "worst": "14%", "by": "C"}, 11 + np.argsort(RETURNS[11:, 2])[:7]),
    ],
)
def test_a_window_keeps_the_right_periods(keys, rows):
    found = loaded(
        returns={"r": H | keys}, risks={"s": H | keys}, benchmarks={"index": [0.8, 0, 0.2]}
    )
    assert_allclose(found.problem.market.returns["r"], mean(RETURNS[rows]), atol=1e-14)
    assert_allclose(found.problem.market.risks["s"], covariance(RETURNS[rows]), atol=1e-14)
    assert not found.warnings


def test_years_of_daily_data_are_those_of_the_calendar():
    days = [day for n in range(800) if (day := date(2001, 1, 1) + timedelta(n)).weekday() < 5]
    data = np.random.default_rng(1).normal(0, 0.01, (len(days), 3))
    found = loaded(
        histories={"h": save(data, days)}, returns={"r": H | {"last": "1y"}}, as_of="2002-12-31"
    )
    assert found.provenance[1].window == "2002-01-01 to 2002-12-31"


def test_the_longer_blocks_are_the_oldest():
    found = market(returns={"eras": H | {"split": 4}}, risks={"eras": H | {"split": 4}})
    assert list(found.returns) == list(found.risks) == ["eras:1", "eras:2", "eras:3", "eras:4"]
    for name, block in zip(found.returns, np.split(RETURNS, [16, 31, 46]), strict=True):
        assert_allclose(found.returns[name], mean(block))
        assert_allclose(found.risks[name], covariance(block))


def test_bootstrapped_means_spread_as_the_standard_error_and_follow_the_seed():
    def draws(seed):
        found = market(returns={"noise": H | {"bootstrap": 1000, "seed": seed}})
        return np.array(list(found.returns.values()))

    error = 12 * RETURNS.std(axis=0) / len(RETURNS) ** 0.5
    assert_allclose(draws(1).std(axis=0), error, rtol=0.08)
    assert (np.abs(draws(1).mean(axis=0) - mean(RETURNS)) < 0.12 * error).all()
    assert np.array_equal(draws(1), draws(1))
    assert not np.array_equal(draws(1), draws(0))


@pytest.mark.parametrize(
    ("as_of", "row"), [(None, -1), ("2003-06", 42), ("2003-06-15", 41), ("2004", 60)]
)
def test_a_forecast_is_that_of_the_coming_period(as_of, row):
    histories = {"h": save(), "f": save(RETURNS / 10, name="f.csv")}
    found = loaded(as_of=as_of, histories=histories, returns={"house": {"forecast": "f"}})
    assert_allclose(found.problem.market.returns["house"], 1.2 * RETURNS[row])
    assert found.inputs.generator.outcomes == ("h",)


def test_a_month_that_closed_on_a_friday_is_not_forecast_again():
    closes = [day - timedelta(max(day.weekday() - 4, 0)) for day in MONTHS]
    found = market(
        as_of="2003-05-30",
        histories={"h": save(days=closes), "f": save(RETURNS / 10, name="f.csv")},
        returns={"house": {"forecast": "f"}},
        risks={"errors": H | {"forecasts": "f"}},
    )
    assert_allclose(found.returns["house"], 1.2 * RETURNS[41])
    assert_allclose(found.risks["errors"], covariance(0.9 * RETURNS[:41]))


@pytest.mark.parametrize(
    ("model", "labels"),
    [
        ({"type": "M0", "returns": "eras:2", "risks": "eras:1"}, ["eras:2"]),
        (
            {"type": "M1", "returns": ["mean", "eras"], "risks": "eras:1"},
            ["mean", "eras:1", "eras:2"],
        ),
        ({"type": "M2", "pairs": {"p": {"returns": "eras", "risk": "eras"}}}, ["p:1", "p:2"]),
        ({"type": "M2", "pairs": {"p": {"returns": "mean", "risk": "eras"}}}, ["p:1", "p:2"]),
        ({"type": "M3", "returns": "mean"}, ["mean/eras:1", "mean/eras:2"]),
        ({"type": "M4", "returns": "mean", "risks": "eras"}, ["eras:1", "eras:2"]),
    ],
)
def test_families_work_in_every_model(minimax, model, labels):
    on_history(returns=ERAS | {"mean": H}, risks=ERAS, model=model | {"alpha": 2})
    assert minimax("solve", "--out", "o").code == 0
    assert [row["scenario"] for row in table("o/multipliers.csv")] == labels


def test_two_families_go_member_by_member():
    model = {"type": "M2", "pairs": {"p": {"returns": "half", "risk": "eras"}}}
    returns = {"half": {"blend": {"eras": 0.5, "mean": 0.5}}, "mean": H} | ERAS
    problem = loaded(returns=returns, risks=ERAS, model=model).problem
    assert [(s.returns, s.risk) for s in problem.scenarios] == [
        ("half:1", "eras:1"),
        ("half:2", "eras:2"),
    ]
    assert_allclose(problem.market.returns["half:2"], (mean(RETURNS[31:]) + mean(RETURNS)) / 2)


@pytest.mark.parametrize(
    ("model", "beliefs"),
    [
        ({"type": "M1", "beliefs": {"eras": 0.6, "mean": 0.4}}, [0.3, 0.3, 0.4]),
        ({"type": "M3", "beliefs": {"eras/all": 0.6, "eras:2/all": 0.4}}, [0.3, 0.7, 0]),
        (
            {"type": "M2", "pairs": {"p": {"returns": "eras", "risk": "all"}}, "beliefs": {"p": 1}},
            [0.5, 0.5],
        ),
    ],
)
def test_a_familys_members_share_its_belief(model, beliefs):
    assert_allclose(loaded(returns=ERAS | {"mean": H}, model=model).problem.beliefs, beliefs)


@pytest.mark.parametrize(
    ("returns", "words"),
    [
        ({"r": H | {"last": 62}}, ["returns.r", "61 returns", "Shorten"]),
        ({"r": H | {"last": "6y"}}, ["returns.r", "72 months", "Shorten"]),
        ({"r": H | {"last": "3w"}}, ["returns.r.last", "18m or 3y"]),
        ({"r": H | {"last": 3, "split": 4}}, ["returns.r", "Lower `split`"]),
        ({"r": H | {"worst": 33}}, ["returns.r.worst", "at most 100%"]),
        ({"r": H | {"worst": "5%", "best": "5%"}}, ["returns.r.best", "beside `worst`"]),
        ({"r": H | {"worst": "5%", "by": "AA"}}, ["returns.r.by", '"A"']),
        ({"r": H | {"by": "A"}}, ["returns.r.by", "`worst`"]),
        ({"r": H | {"seed": 1}}, ["returns.r.seed", "`bootstrap`"]),
        ({"r": H | {"bootstrap": 10**9}}, ["returns.r.bootstrap", "limit"]),
        ({"r": H | {"bootstrap": 9, "split": 2}}, ["returns.r.split", "beside"]),
        (ERAS | {"eras:1": H}, ["returns.eras:1", "Rename"]),
        (ERAS | {"r": {"blend": {"eras:3": 1}}}, ["returns.r.blend.eras:3", "not declared"]),
        (ERAS | {"e": H | {"split": 3}, "r": {"blend": {"e": 0.5, "eras": 0.5}}}, ["one size"]),
        ({"m": H, "r": {"blend": {"m": 0.9}}}, ["returns.r.blend", "total 1"]),
        ({"a": {"blend": {"b": 1}}, "b": {"blend": {"a": 1}}}, ["a → b → a"]),
    ],
)
def test_a_bad_recipe_is_refused_at_its_place(minimax, returns, words):
    result = minimax("solve", on_history(returns=returns))
    assert result.code == 2
    assert says(result.err, "config.yaml:", *words)


def test_validate_shows_what_each_recipe_gave(minimax):
    risks = {"all": H, "storm": {"base": "all", "scale": 2}}
    record = minimax("validate", on_history(returns=ERAS, risks=risks), "--json").record
    sources = {each["name"]: each for each in record["sources"]}
    assert sources["eras:2"]["window"] == "2002-08-31 to 2005-01-31"
    assert sources["eras:2"]["highest"] == pytest.approx(mean(RETURNS[31:]).max())
    assert sources["storm"]["lowest"] == pytest.approx(2 * sources["all"]["lowest"])
    assert says(minimax("validate").out, "eras:2", "storm")


def test_a_short_window_is_named_as_the_cause_of_a_vast_mean():
    data = RETURNS.copy()
    data[-2:, 0] = 0.12
    warnings = loaded(data, returns={"r": H | {"last": 2}}).warnings
    assert says(warnings, "only 2 returns", "longer window")
    assert not says(warnings, "units")
    assert not loaded(data, returns={"r": H | {"last": 24}}).warnings


def test_advice_on_a_history_in_percent_works():
    data = 20 * np.abs(RETURNS) - 0.1
    assert says(loaded(data).warnings, "very large", "`units: percent` on the history")
    assert not loaded(histories={"h": save(data) | {"units": "percent"}}).warnings


def test_validate_gives_a_large_family_one_row_and_ignores_absent_assets(minimax):
    data = RETURNS.copy()
    data[:30, 2] = np.nan
    on_history(data, returns={"noise": H | {"bootstrap": 200}})
    shown = minimax("validate", "--as-of", "2004").out
    assert shown.count("noise") == shown.count("noise:1 to 200") == 2
    record = minimax("validate", "--as-of", "2004", "--json").record
    assert record["absent"] == ["C"]
    assert record["sources"][-1]["lowest"] == pytest.approx(covariance(RETURNS[:60])[1, 1] ** 0.5)
