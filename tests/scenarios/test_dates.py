"""The market at a date: what it may know, and which assets it holds."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from minimax_cli import InputError, solve
from minimax_cli.config.inputs import read_inputs
from minimax_cli.notices import Notices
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
from tests.support import says

H = {"history": "h"}
YEAR = H | {"last": 12}
ROLLING = {"returns": {"r": YEAR}, "risks": {"s": YEAR}}
EVERY_RECIPE = {
    "benchmarks": {"index": [0.5, 0.3, 0.2]},
    "returns": {
        "eras": YEAR | {"split": 2},
        "bad": YEAR | {"worst": "50%", "by": "index"},
        "noise": YEAR | {"bootstrap": 2},
        "market": {"implied": "index", "risk": "s", "risk_aversion": 2},
        "mine": {"base": "market", "risk": "s", "views": [{"exposure": {"A": 1}, "return": "3%"}]},
    },
    "risks": {
        "s": YEAR | {"estimator": "ledoit_wolf"},
        "f": YEAR | {"estimator": "factor", "factors": 1},
        "storm": {"base": "f", "toward_one": "50%"},
        "after": {"posterior": "mine"},
    },
}


def with_gaps(*gaps):
    data = RETURNS.copy()
    for rows, asset in gaps:
        data[rows, asset] = np.nan
    return data


@given(st.integers(12, 60), st.integers(0, 40), st.integers(20, 61))
def test_nothing_after_the_date_changes_the_market(count, begins, stops):
    data = with_gaps((slice(min(begins, count - 1)), 1), (slice(stops, None), 2))
    full = market(data, MONTHS[count - 1], **EVERY_RECIPE)
    history = {"h": save(data[:count], MONTHS[:count])}
    cut = market(None, MONTHS[count - 1], histories=history, **EVERY_RECIPE)
    outside = {1: begins > count - 12, 2: stops < count}
    assert full.absent == cut.absent == {asset for asset, out in outside.items() if out}
    for side in ("returns", "risks", "benchmarks"):
        for name, figures in getattr(full, side).items():
            assert_allclose(figures, getattr(cut, side)[name], atol=1e-14)
            assert not np.asarray(figures)[sorted(full.absent)].any()


@pytest.mark.parametrize("command", ["solve", "frontier", "evaluate", "pool", "validate"])
def test_every_command_takes_a_date(minimax, command):
    on_history(returns={"r": YEAR, "m": H})
    record = minimax(command, "--as-of", "2002-06", "--json").record
    assert record["sources"][1]["window"] == "2001-07-31 to 2002-06-30"


def test_a_late_starter_waits_until_it_covers_every_window():
    data = with_gaps((slice(20), 2))
    changes = ROLLING | {"benchmarks": {"index": [0.2, 0.3, 0.5]}}
    before = loaded(data, MONTHS[30], **changes)
    assert_allclose(before.problem.market.returns["r"], [*mean(RETURNS[19:31, :2]), 0])
    assert_allclose(before.problem.market.benchmarks["index"], [0.4, 0.6, 0])
    assert says(before.notes, "universe", '"C"', "rescaled")
    assert solve(before).weights["C"] == 0
    after = loaded(data, MONTHS[31], **changes)
    assert_allclose(after.problem.market.risks["s"], covariance(RETURNS[20:32]))
    assert not before.warnings + after.warnings + loaded(data, **changes).warnings


def test_a_scenario_is_left_out_until_its_window_has_ended():
    crisis = H | {"from": 2002, "to": 2003}
    changes = {
        "returns": {"r": YEAR, "crisis": crisis, "mix": {"blend": {"r": 0.5, "crisis": 0.5}}},
        "model": {"type": "M1", "alpha": 1, "beliefs": {"r": 0.5, "crisis": 0.5}},
    }
    early = loaded(as_of="2003-11", **changes)
    assert early.problem.labels == ("r",)
    assert early.problem.beliefs.tolist() == [1]
    assert says(early.notes, '"crisis"', "`to`")
    assert loaded(as_of="2003", **changes).problem.labels == ("r", "crisis", "mix")


def test_a_view_waits_for_its_assets():
    views = [{"exposure": {"A": 1, "C": -1}, "return": "9%"}]
    returns = {"r": YEAR, "mine": {"base": "r", "risk": "s", "views": views}}
    found = loaded(with_gaps((slice(20), 2)), "2001", returns=returns, risks={"s": YEAR})
    assert_allclose(*found.problem.market.returns.values())
    assert says(found.notes, "views[0]", '"C"')


@pytest.mark.parametrize(
    ("data", "changes", "as_of", "words"),
    [
        (RETURNS, ROLLING, "2000-06", ["returns.r", "6 returns", "from 2000-12-31 on"]),
        (RETURNS, {}, "1999", ["returns.mean", "later date"]),
        (RETURNS, {"risks": {"s": H | {"last": 99}}}, "2004", ["risks.s", "never full"]),
        (RETURNS, {"returns": {"r": H | {"to": 2003}}}, "2002", ["model", "later date"]),
        (RETURNS, {}, "yesterday", ["--as-of", "2008-09-15"]),
        (
            with_gaps((slice(30, None), 0), (slice(25), 1), (slice(25), 2)),
            ROLLING,
            "2002-09",
            ["histories.h", "universe empty"],
        ),
        (with_gaps((slice(20), 2)), {"benchmarks": {"c": {"C": 1}}}, "2003", ["benchmarks.c"]),
        (RETURNS, {"returns": {"r": {"forecast": "h"}}}, "2005", ["returns.r", "no forecast"]),
    ],
)
def test_a_date_with_too_little_is_refused(minimax, data, changes, as_of, words):
    result = minimax("solve", on_history(data, **changes), "--as-of", as_of)
    assert result.code == 2
    assert says(result.err, *words)


def test_a_backtests_config_loads_though_its_assets_share_no_date():
    data = with_gaps((slice(30, None), 0), (slice(35), 1))
    found = loaded(data, backtest={}, **ROLLING)
    assert not found.inputs.notices.warnings
    assert found.inputs.generator.market(MONTHS[20], Notices()).absent == {1}
    with pytest.raises(InputError, match="share"):
        solve(found)


def test_a_book_makes_only_what_is_used_in_the_universe_of_all():
    returns = {"r": YEAR, "typed": [0.01, 0.02, 0.03], "long": H | {"last": "3y"}}
    model = {"type": "M1", "returns": ["r", "typed"]}
    data = with_gaps((slice(20), 2))
    inputs = read_inputs(on_history(data, returns=returns, risks={"s": YEAR}, model=model))
    generator = inputs.generator_for([inputs.model])
    first, second = (generator.market(day, Notices()) for day in MONTHS[40:42])
    assert list(first.returns) == ["r", "typed"]
    assert first.absent == {2}
    assert first.returns["typed"] is second.returns["typed"]
    assert generator.first_full() == date(2002, 12, 31)
    assert generator.fixed == ("returns.typed",)


def test_given_figures_need_no_history_before_the_date():
    given = {"returns": {"r": [0.01, 0.02, 0.03]}, "risks": {"s": (np.eye(3) / 25).tolist()}}
    assert not market(as_of="1999", **given).absent
    assert market(with_gaps((slice(30, None), 0)), "2004", **given).absent == {0}
