"""A made-up monthly history, and configs on it."""

from datetime import date, timedelta

import numpy as np

from minimax_cli import load_config
from tests.support import config, write

ASSETS = ["A", "B", "C"]
MONTHS = [date(2000 + n // 12, n % 12 + 1, 1) - timedelta(1) for n in range(1, 62)]
"""Month ends, from January 2000 to January 2005."""
RETURNS = np.random.default_rng(7).normal(0.006, [0.04, 0.02, 0.05], (len(MONTHS), 3))


def save(returns=RETURNS, days=MONTHS, name="h.csv", assets=ASSETS):
    rows = (
        ",".join([str(day), *("" if np.isnan(x) else repr(x) for x in row.tolist())])
        for day, row in zip(days, returns, strict=True)
    )
    return {"file": write(name, "\n".join([",".join(["date", *assets]), *rows])), "kind": "returns"}


def on_history(data=RETURNS, **changes):
    usual = {
        "assets": ASSETS,
        "histories": changes.get("histories") or {"h": save(data)},
        "returns": {"mean": {"history": "h"}},
        "risks": {"all": {"history": "h"}},
    }
    return config(**usual | changes)


def loaded(data=RETURNS, as_of=None, **changes):
    return load_config(on_history(data, **changes), as_of=as_of)


def market(data=RETURNS, as_of=None, **changes):
    return loaded(data, as_of, **changes).problem.market


def mean(rows):
    return 12 * rows.mean(axis=0)


def covariance(rows):
    return 12 * np.cov(rows.T)
