"""pandas objects, in the shapes that they usually come in."""

import numpy as np
import pandas as pd
import pytest

from minimax_cli import InputError, backtest, build_problem, evaluate
from tests.analysis.backtest.support import made_up
from tests.support import load

RETURNS = made_up(assets="AB")


def built(frame=RETURNS, keys=None, **changes):
    plain = {
        "histories": {"h": {"values": frame, "kind": "returns", **(keys or {})}},
        "returns": {"r": {"history": "h", "last": 12}},
        "risks": {"k": {"history": "h"}},
        "model": {"alpha": 1},
    }
    return build_problem(["A", "B"], **plain | changes)


@pytest.mark.parametrize("frame", [RETURNS, RETURNS.reset_index()])
def test_monthly_draws_are_not_taken_for_years_in_silence(frame):
    with pytest.warns(UserWarning, match="Set `periods_per_year` to 12"):
        built(returns={"r": [0.01, 0.02]}, risks={"k": {"draws": frame}})


@pytest.mark.parametrize(("written", "given"), [("", None), ("%F", None), ("%Y%m", "%Y%m")])
def test_a_history_may_have_its_dates_in_the_first_column(written, given):
    frame = RETURNS[::-1].reset_index()
    frame = frame.assign(date=frame.date.dt.strftime(written)) if written else frame
    found = built(frame, {"date_format": given}).market.returns["r"]
    assert found == pytest.approx(12 * RETURNS[-12:].mean().to_numpy())


@pytest.mark.parametrize("day", [RETURNS.index[-3], RETURNS.index.to_numpy()[-3]])
def test_a_timestamp_is_a_date(day):
    found = backtest(built(backtest={"from": day}), only_minimax=True)
    assert str(found.dates[0]) == "2012-04-30"


def test_weights_may_be_the_columns_of_a_frame():
    frame = pd.DataFrame({"mine": {"B": 0.75, "A": 0.25}})
    found = {each.strategy: each for each in evaluate(load(), weights=frame).appraisals}
    assert found["mine"].weights == {"A": 0.25, "B": 0.75}
    with pytest.raises(InputError, match="weights must be given by name"):
        evaluate(load(), weights=frame["mine"])


def test_probabilities_must_be_a_column_of_the_draws():
    with pytest.raises(InputError, match="must name a column of the draws"):
        built(risks={"k": {"draws": RETURNS.to_numpy(), "probability": np.full(30, 1 / 30)}})


def test_a_column_of_unclear_dates_is_passed_over_given_the_periods_per_year():
    frame = RETURNS.reset_index().assign(date=RETURNS.index.strftime("01/%m/%Y"))
    with pytest.raises(InputError, match="could have the day or the month first"):
        built(frame)
    with pytest.warns(UserWarning, match="its first row is taken as the oldest"):
        found = built(frame, {"periods_per_year": 12}).market.returns["r"]
    assert found == pytest.approx(12 * RETURNS[-12:].mean().to_numpy())
