"""The same settings give the same answer, warnings or error, as YAML and as Python."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from minimax_cli import FactorRisk, Limit, MinimaxError, build_problem, load_config, solve
from tests.support import config, says

NAMES = ["A", "B", "C"]
ATTRIBUTES = {"currency": ["USD", "EUR", "EUR"], "duration": [0, 4, 9]}
MATRIX = [[0.04, 0.006, 0], [0.006, 0.01, 0.001], [0, 0.001, 0.0025]]
CORRELATIONS = [[1, 0.2, 0], [0.2, 1, 0.1], [0, 0.1, 1]]
NAN = float("nan")
GOOD_AND_BAD = {
    "returns": [
        {"up": [0.09, 0.06, 0.02], "down": {"C": 0.05, "B": 0.03, "A": -0.02}},
        {"up": ["9%", "600bp", 0.02], "weak": {"base": "up", "fx": {"EUR": "-10%"}}},
        {"up": {"values": [9, 6, 2], "units": "percent"}},
        {"up": [9, 6, 2]},
        {"up": [0.09, NAN, 0.02]},
        {"up": [0.09, 0.06]},
        {"up": {"A": 0.09, "B": 0.06}},
        {"a/b": [0.09, 0.06, 0.02]},
    ],
    "risks": [
        {"usual": MATRIX},
        {"usual": [[0.04], [0.006, 0.01], [0, 0.001, 0.0025]]},
        {"usual": {"volatility": ["20%", 0.1, 0.05], "correlation": CORRELATIONS}},
        {
            "usual": {
                "loadings": [[1], [0.5], [0]],
                "factor_covariance": [[0.03]],
                "specific_volatility": 0.1,
            }
        },
        {"usual": CORRELATIONS},
        {"usual": [[0.04, 0.1, 0], [0.1, 0.01, 0], [0, 0, 0.01]]},
        {"usual": [[0.04, 0, 0], [0, 0.01, 0]]},
        {"usual": [[0.04, 0, 0], [0, 0.01, NAN], [0, 0, 0.01]]},
    ],
    "benchmarks": [
        {"index": each}
        for each in (
            "equal",
            {"A": 0.5, "C": 0.5},
            [50, 30, 20],
            [0.5, 0.3, 0.1999],
            {"A": 0.5, "Z": 0.5},
            [1, 1, 1],
        )
    ],
    "risk_free": [0.02, "2%", 2],
    "holdings": [
        [0.2, 0.5, 0.3],
        {"A": 0.9},
        {},
        {"A": 200, "B": 100, "kind": "values"},
        [20, 50, 30],
        [2, 5, 3],
        {"Z": 1},
    ],
    "costs": [
        0.001,
        "10bp",
        0.05,
        -0.001,
        [0.001, 0.002, 0],
        {"buy": "5bp", "impact": [0.02, 0.01, 0]},
        {"buy": 0.001, "sel": 0.001},
    ],
    "budget": [0.9, ["80%", 1], [1, 0.5], 100],
    "min_weight": [-0.1, "5%", 0.4, [0, 0.1, 0], -10],
    "max_weight": [0.6, "55%", 55, {"A": 0.5, "B": 0.6, "C": 0.7}, 0.2, "plenty%"],
    "bounds": [{"A": [0.1, "30%"]}, {"A": [0.5, 0.1]}, {"Z": [0, 1]}, {"A": [0, 30]}],
    "max_turnover": [0.3, "0.1", 20, -1],
    "max_gross": [1.2, "130%", 130],
    "max_active": [{"index": 0.3}, {"index": 3}, {"index": -0.1}, {"other": 0.1}],
    "no_sell": ["all", ["B"], ["Z"]],
    "max_holdings": [2, "2", 1.5],
    "min_position": ["10%", 10],
    "limits": [
        [{"name": "euro", "where": {"currency": "EUR"}, "max": "70%"}],
        [{"name": "long", "exposure": "duration", "min": 3, "offset": 1}],
        [{"name": "tilt", "exposure": {"A": 1, "C": -1}, "max": 0.1}],
        [{"name": "vol", "risk": "usual", "max": 12}],
        [{"name": "yen", "where": {"currency": "JPY"}, "max": 0.5}],
        [{"name": "budget", "assets": ["A"], "max": 0.5}],
    ],
}
TOP_LEVEL = ("returns", "risks", "benchmarks", "risk_free", "holdings", "costs")


def outcome(make):
    """What a user sees, less the places in the messages, which rightly differ."""

    def plain(text):
        return re.sub(r"(config\.yaml:\d+|build_problem): (constraints\.)?", "", text).replace(
            ".nan", "nan"
        )

    try:
        with warnings.catch_warnings(action="ignore"):
            best = solve(make())
    except MinimaxError as error:
        return type(error), plain(str(error))
    return best.weights, list(map(plain, best.warnings)), list(map(plain, best.notes))


def in_numpy(value):
    """The same value, with an array for each list of numbers and a Series for each mapping."""
    if isinstance(value, dict):
        numbers = value and all(isinstance(each, int | float) for each in value.values())
        return (
            pd.Series(value)
            if numbers and "buy" not in value
            else {k: in_numpy(x) for k, x in value.items()}
        )
    try:
        return np.array(value) if np.array(value).dtype.kind == "f" else value
    except ValueError:
        return value


def assert_same(keys, convert=lambda value: value):
    keys = {"returns": GOOD_AND_BAD["returns"][0], "risks": {"usual": MATRIX}} | keys
    model = {"type": "M3", "alpha": 2}
    assets = {name: {k: v[n] for k, v in ATTRIBUTES.items()} for n, name in enumerate(NAMES)}
    top = {key: keys[key] for key in keys if key in TOP_LEVEL}
    path = config(
        assets=assets, model=model, constraints={k: keys[k] for k in keys if k not in top}, **top
    )
    keys = {key: value if key == "max_active" else convert(value) for key, value in keys.items()}
    in_python = outcome(lambda: build_problem(NAMES, model=model, attributes=ATTRIBUTES, **keys))
    assert in_python == outcome(lambda: load_config(path))


@pytest.mark.parametrize("key", GOOD_AND_BAD)
def test_each_setting_alone(key):
    others = {"holdings": [0.2, 0.5, 0.3], "benchmarks": {"index": "equal"}}
    for value in GOOD_AND_BAD[key]:
        assert_same(others | {key: value})
        assert_same(others | {key: value}, in_numpy)


@settings(max_examples=60)
@given(st.data(), st.sets(st.sampled_from(list(GOOD_AND_BAD)), max_size=5), st.booleans())
def test_any_mix_of_settings(data, names, as_arrays):
    keys = {name: data.draw(st.sampled_from(GOOD_AND_BAD[name][:4])) for name in sorted(names)}
    assert_same({"holdings": [0.2, 0.5, 0.3]} | keys, in_numpy if as_arrays else lambda x: x)


def from_frame(frame, **keys):
    histories = {"h": {"values": frame, "kind": "returns", **keys}}
    problem = build_problem(NAMES, None, {"sample": {"history": "h"}}, histories=histories)
    return problem.market.risks["sample"].variances


@pytest.mark.filterwarnings("ignore:.*first row is taken as the oldest")
@pytest.mark.parametrize("rows", [1000, 2520, 2000])
def test_the_row_numbers_of_a_slice_are_not_years(rows):
    frame = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (rows, 3)), columns=NAMES)
    for tail in (frame.tail(756), frame.tail(100)):
        assert from_frame(tail, periods_per_year=252) == pytest.approx(252 * tail.var().to_numpy())
    with pytest.raises(MinimaxError, match="periods_per_year"):
        from_frame(frame.tail(756))


def test_an_index_of_years_is_read_so_and_says_so_unless_it_is_confirmed():
    values = np.random.default_rng(0).normal(0, 0.1, (30, 3))
    frame = pd.DataFrame(values, range(1990, 2020), NAMES)
    with pytest.warns(UserWarning, match="read as years"):
        assert from_frame(frame) == pytest.approx(frame.var().to_numpy())
    with warnings.catch_warnings(action="error"):
        assert from_frame(frame, periods_per_year=1) == pytest.approx(frame.var().to_numpy())
        assert from_frame(frame.rename_axis("Year")) == pytest.approx(frame.var().to_numpy())


def test_an_asset_that_has_stopped_is_neither_sold_nor_excused_in_silence():
    months = pd.date_range("2020-01-31", periods=24, freq="ME")
    frame = pd.DataFrame(np.random.default_rng(0).normal(0, 0.03, (24, 3)), months, NAMES)
    frame.iloc[15:, 2] = NAN
    keys = {"histories": {"h": {"values": frame, "kind": "returns"}}, "as_of": "2021-12"}
    keys |= {"holdings": [0.5, 0.2, 0.3], "bounds": {"C": [0.1, 0.5]}, "no_sell": "all"}
    with warnings.catch_warnings(action="ignore"):
        best = solve(
            build_problem(NAMES, None, {"s": {"history": "h", "last": 12}}, **keys), np.inf
        )
    assert best.weights["C"] == 0
    assert says(best.warnings, '30.00% in "C"', "even under no_sell")
    assert says(best.warnings, 'requires a position in "C"')


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "keys",
    [
        {"returns": {"up": {"A": 0.09, "B": 0.06, "C": 0.02, "other": NAN}}},
        {"returns": {"file": [0.09, 0.06, 0.02], " spaced ": (0.01, 0.02, 0.03)}},
        {"returns": {7: np.array([0.09, 0.06, 0.02], dtype=np.float32)}},
        {"risks": {"f": FactorRisk(np.ones((3, 1)), pd.DataFrame([[0.03]], ["x"], ["x"]), 0.1)}},
        {"benchmarks": {"none": [0.5, 0.3, 0.2]}},
        {"holdings": 0, "costs": 0.15},
        {"limits": [Limit("all", 1, max=1), Limit("nothing", [0, 0, 0], max=1)]},
        {"budget": np.array([0.5, 1]), "max_holdings": np.int64(2), "max_nodes": 1e4},
    ],
)
def test_what_only_python_has_allowed_still_works(keys):
    keys = {"returns": {"up": [0.09, 0.06, 0.02]}, "risks": {"usual": MATRIX}} | keys
    best = solve(build_problem(NAMES, **keys), 2)
    assert {label.split("/")[0] for label in best.multipliers} == set(map(str, keys["returns"]))
