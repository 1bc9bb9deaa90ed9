"""Small history files, and configs that read them."""

import numpy as np
import pytest

from minimax_cli import InputError
from tests.support import load, write


def text(dates, *series):
    header = ["date", *"ABCDE"[: len(series)]]
    return "\n".join(",".join(map(str, row)) for row in [header, *zip(dates, *series, strict=True)])


def read(content, assets="AB", risk=None, window=None, **keys):
    """The config, with `past` as the history's mean and covariance."""
    source = {"files": content} if isinstance(content, dict) else {"file": write("h.csv", content)}
    past = {"history": "h", **(window or {})}
    return load(
        assets=list(assets),
        histories={"h": {**source, "kind": "prices", **keys}},
        returns={"past": past},
        risks={"past": past | (risk or {})},
    )


def mean(config):
    return config.problem.market.returns["past"]


def refused(*arguments, **keys):
    with pytest.raises(InputError) as caught:
        read(*arguments, **keys)
    return str(caught.value)


def walk(count, assets=2, volatility=0.01, seed=0):
    """Made-up prices, a row for each asset."""
    moves = np.random.default_rng(seed).normal(0, volatility, (assets, count))
    return 100 * np.exp(moves.cumsum(axis=1))


def month_ends(count, start="2010-01"):
    return (np.datetime64(start) + 1 + np.arange(count)).astype("datetime64[D]") - 1


def weekdays(count, start="2015-01-05"):
    return np.busday_offset(start, np.arange(count))


def simple(prices):
    prices = np.asarray(prices, dtype=float)
    return prices[..., 1:] / prices[..., :-1] - 1


def raw_history(content, assets="AB", **keys):
    return read(content, assets, **keys).inputs.generator.histories["h"]
