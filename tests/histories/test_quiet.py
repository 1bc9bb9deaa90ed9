"""Clean histories raise no warning."""

import numpy as np
import pandas as pd
import pytest

from tests.scenarios.support import loaded, save
from tests.support import says


@pytest.mark.parametrize(
    ("kind", "shut", "warned"), [("prices", 2, False), ("prices", 15, True), ("returns", 2, True)]
)
def test_a_holiday_in_daily_prices_is_only_noted(kind, shut, warned):
    values = np.random.default_rng(0).normal(0, 0.01, (200, 3))
    values = 100 * (1 + values).cumprod(axis=0) if kind == "prices" else values
    values[50 : 50 + shut, 1] = np.nan
    days = pd.bdate_range("2020-01-01", periods=len(values)).date
    found = loaded(histories={"h": save(values, days) | {"kind": kind}})
    assert bool(found.warnings) == warned
    assert says(found.warnings if warned else found.notes, f"leaves out {shut} dates")


def test_a_date_before_a_historys_to_is_no_fault():
    assert not loaded(as_of="2002", histories={"h": save() | {"to": 2004}}).warnings
