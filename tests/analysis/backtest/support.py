"""Made-up histories, and a config that matches the simulation written apart."""

import numpy as np
import pandas as pd

from minimax_cli import backtest, load_config
from tests.support import config

LONG, SHORT = 18, 8


def made_up(periods=30, freq="ME", assets="ABCD", seed=0):
    """Returns by end date, from January 2010."""
    rng = np.random.default_rng(seed)
    returns = rng.normal(0.006, 0.04, (periods, len(assets))) + rng.normal(0, 0.02, (periods, 1))
    dates = pd.date_range("2010-01-01", periods=periods, freq=freq, name="date")
    return pd.DataFrame(returns / (4 if freq == "B" else 1), dates, list(assets))


def settings(frame, kind="returns", **changes):
    """The config's path. Its model is M3, over a long and a short window."""
    frame.to_csv("history.csv")
    windows = {"long": {"history": "h", "last": LONG}, "short": {"history": "h", "last": SHORT}}
    plain = {
        "assets": list(frame),
        "histories": {"h": {"file": "history.csv", "kind": kind}},
        "returns": windows,
        "risks": {name: dict(each) for name, each in windows.items()},
        "model": {"type": "M3", "alpha": 3},
    }
    return config(**plain | changes)


def run(frame, only_minimax=True, **changes):
    return backtest(settings(frame, **changes), only_minimax=only_minimax)


def typed_in(rows, **changes):
    """Two assets whose optimum never changes, earning those monthly returns from January 2010."""
    frame = pd.DataFrame(rows, made_up(len(rows)).index, ["A", "B"])
    plain = {
        "returns": {"core": [0.05, 0.05]},
        "risks": {"given": [[0.04, 0], [0, 0.04]]},
        "backtest": {"from": 2010},
    }
    return backtest(load_config(settings(frame, **plain | changes)))


def weights(found, name="minimax"):
    return np.array([each.vector for each in found.tracks[name].trades])
