"""Outcomes that are not what they seem: codes, gaps and horizons of many years."""

import pytest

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
