"""Outcomes that are not what they seem: codes, gaps and horizons of many years."""

import pytest

from minimax_cli import load_config
from tests.analysis.backtest.support import made_up, settings
from tests.support import load, refusal, says, write


def draws(cell, units):
    file = write("d.csv", f"A,B\n0.1,0.2\n-0.1,{cell}\n0.05,-0.1\n")
    return {"d": {"draws": file, "units": units}}


@pytest.mark.parametrize(
    ("cell", "units"),
    [("-99.99", "percent"), ("-99.99%", "decimal"), ("-999", "decimal"), ("-99", "decimal")],
)
def test_a_code_for_no_value_is_no_draw(cell, units):
    assert says(refusal(risks=draws(cell, units)), 'd.csv:3: "B"', "a code for no value")


@pytest.mark.parametrize("loss", [-66, -99, -100])
def test_a_heavy_loss_is_a_draw(loss):
    market = load(risks=draws(loss, "percent")).problem.market
    assert market.distributions["d"].returns[1, 1] == pytest.approx(loss / 100)


def warnings_of(frame, horizon, window=None, **changes):
    risks = {"k": {"history": "h", "horizon": horizon, **(window or {})}} | changes.pop("risks", {})
    plain = {"returns": {"r": [0.05, 0.06]}, "risks": risks}
    return load_config(settings(frame, **plain | changes)).warnings


@pytest.mark.parametrize("is_blank", [False, True])
def test_compounding_across_a_missing_month_warns(is_blank):
    whole = made_up(48, assets="AB")
    frame = whole.drop(whole.index[9]).reindex(whole.index if is_blank else None)
    assert says(warnings_of(frame, 12), "across a gap", "between 2010-09-30 and 2010-11-30")
    assert not says(warnings_of(frame, 12, {"from": "2010-11"}), "across a gap")
    assert not warnings_of(whole, 12)


@pytest.mark.parametrize(
    "use",
    [
        {"returns": {"r": {"values": [0.06, 0.06], "geometric": "k"}}},
        {"risks": {"s": {"simulate": 10, "risk": "k"}}},
        {"risks": {"s": {"base": "k", "scale": 2}}},
        {"risks": {"y": {"history": "h"}, "s": {"blend": {"k": 0.5, "y": 0.5}}}},
    ],
)
def test_the_volatility_of_many_years_is_not_taken_for_a_year_s_in_silence(use):
    frame = made_up(60, assets="AB")
    assert says(warnings_of(frame, 36, **use), '"k" span 36 months', "a year or less")
    assert not warnings_of(frame, 12, **use)


def test_long_outcomes_may_be_mixed():
    risks = {"j": {"history": "h", "horizon": 36}, "s": {"blend": {"k": 0.5, "j": 0.5}}}
    assert not says(warnings_of(made_up(60, assets="AB"), 36, risks=risks), "span 36 months")


def test_a_simulation_spans_a_year_at_most():
    decade = {"simulate": 10, "risk": "g", "periods_per_year": 0.1}
    assert says(refusal(risks={"g": [[0.04, 0], [0, 0.09]], "d": decade}), "does not compound")


def test_a_model_does_not_take_the_variance_of_many_years_in_silence():
    frame, risks = made_up(60, assets="AB"), {"y": {"history": "h"}}
    assert says(warnings_of(frame, 36, risks=risks, model={"type": "M4", "alpha": 1}), "36 months")
    assert not warnings_of(frame, 36, risks=risks, model={"type": "M0", "risks": "y"})
