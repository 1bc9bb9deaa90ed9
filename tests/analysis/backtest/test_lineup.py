"""Scenarios, assets and dates that come and go during a backtest."""

import numpy as np
import pytest

from minimax_cli.output.charts import backtest as charts
from minimax_cli.output.charts.canvas import colour_of
from minimax_cli.output.reports.backtest import report
from tests.analysis.backtest.support import LONG, made_up, run, typed_in
from tests.support import says

WINDOW = {"history": "h", "last": LONG}
LATE = {"history": "h", "to": "2011-09"}


@pytest.mark.parametrize("others", [{}, {"short": {"history": "h", "last": 8}}])
def test_the_best_for_a_scenario_that_is_gone_holds(others):
    frame = made_up(24)
    frame.iloc[20:, 3] = np.nan
    returns = {"long": WINDOW, "bad": WINDOW | {"worst": 0.5, "by": "D"}} | others
    changes = {"risks": {"r": WINDOW}, "costs": 0.02}
    found = run(frame, False, returns=returns, **changes)
    statuses = [each.status for each in found.tracks["optimal:bad/r"].trades]
    assert statuses == ["optimal"] * 3 + ["held"] * 3
    alone = run(frame, returns={"long": WINDOW}, **changes).tracks["minimax"]
    np.testing.assert_allclose(found.tracks["optimal:long/r"].returns, alone.returns, atol=1e-8)
    assert "optimal:long/r" in found.shown


def test_a_rival_that_the_first_trade_cannot_know_is_left_out():
    compare = {"crisis": {"type": "M3", "returns": "late"}}
    found = run(made_up(20), False, returns={"long": WINDOW, "late": LATE}, compare=compare)
    assert "crisis" not in found.tracks
    assert says(found.notes, "compare.crisis is left out")


def test_a_scenario_has_the_colour_of_its_place_in_the_model():
    found = run(made_up(23), False, returns={"late": LATE, "long": WINDOW}, risks={"r": WINDOW})
    assert list(found.tracks["minimax"].trades[0].multipliers) == ["long/r"]
    assert charts._labels(found) == ["late/r", "long/r"]
    colours = charts._colours(found)
    assert colours["optimal:long/r"] == colour_of(1)
    colours = charts._colours(run(made_up(20), False))
    assert len({each.lower() for each in colours.values()}) == len(colours) == 5


def test_the_summary_counts_only_the_periods_before_ruin():
    found = typed_in([[0.01, 0.02], [-1, -1], [0.03, 0.01], [0.01, 0.0]])
    assert says(report(found).remarks, "ran for 2 periods")


@pytest.mark.parametrize(("days", "warned"), [(3, False), (15, True)])
def test_a_gap_that_is_over_by_the_next_trade_is_told(days, warned):
    frame = made_up(60, "B")
    frame.iloc[30 : 30 + days, 0] = np.nan
    found = run(frame, False, risks={"r": WINDOW}, backtest={"rebalance": "yearly"})
    assert says(found.warnings, "while held", '"A"') == warned


def test_missing_dates_after_the_last_trade_are_told():
    frame = made_up(24)
    found = run(frame.drop(frame.index[20:22]), backtest={"rebalance": "yearly"})
    assert says(found.warnings, "no date between 2011-08-31 and 2011-11-30")
    assert not run(frame, backtest={"rebalance": "yearly"}).warnings
