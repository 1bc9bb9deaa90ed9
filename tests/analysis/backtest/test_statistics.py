import numpy as np
import pytest

from minimax_cli.analysis.backtest import statistics
from minimax_cli.analysis.backtest.statistics import Bootstrap, interval


def test_the_start_counts_as_a_peak():
    falls = statistics.drawdowns(np.array([0.8, 1.2, 0.6, 1.5]))
    assert falls == pytest.approx([0.2, 0, 0.5, 0])


@pytest.mark.parametrize("periods", [27, 50])
def test_the_bootstrap_is_the_sharpe_ratio_of_resampled_blocks(periods):
    returns = np.random.default_rng(0).normal(0.01, 0.04, periods)
    bootstrap, length = Bootstrap(periods, 12), {27: 3, 50: 4}[periods]
    blocks = bootstrap._starts.T[:, :, None] + np.arange(length)
    draws = returns[blocks.reshape(len(blocks), -1)[:, :periods] % periods]
    plain = (12 * draws.mean(axis=1) - 0.02) / (draws.std(axis=1, ddof=1) * 12**0.5)
    assert bootstrap.sharpes(returns - 0.02 / 12) == pytest.approx(plain)


def test_the_interval_holds_the_true_lead_nine_times_in_ten():
    rng, bootstrap, inside = np.random.default_rng(1), Bootstrap(240, 12), 0
    for _ in range(300):
        ours, theirs = rng.normal(0, 0.03, 240) + rng.normal([[0.01], [0.005]], 0.04, (2, 240))
        low, high = interval(bootstrap.sharpes(ours) - bootstrap.sharpes(theirs))
        inside += low < (0.01 - 0.005) / 0.05 * 12**0.5 < high
    assert 0.85 < inside / 300 < 0.95


def test_returns_that_never_vary_have_no_ratio_and_no_interval():
    assert statistics.sharpe(np.full(24, 0.001), 12) is None
    once = np.append(np.full(23, 0.001), 0.05)
    assert interval(Bootstrap(24, 12).sharpes(once)) is None


@pytest.mark.parametrize("length", [1, 3, 21])
def test_how_often_a_true_risk_is_exceeded_by_chance(length):
    stretches = np.random.default_rng(2).normal(0, 1, (4000, length))
    share = np.mean([statistics.realised_risk(each, 1) > 1 for each in stretches])
    assert statistics.chance_of_excess([length]) == pytest.approx(share, abs=0.02)
