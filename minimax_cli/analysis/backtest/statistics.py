"""Performance statistics of a series of returns, and their sampling error."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from minimax_cli.model.arrays import Floats

CONFIDENCE = 0.9
FEWEST_PERIODS = 12  # with fewer, resampling shows the few blocks there are, and not chance
_DRAWS = 2000  # 100 beyond each end of the interval
_SEED = 2000
_ROUNDING = 1e-12  # a volatility this small is rounding, and gives no Sharpe ratio
_ZERO_VARIANCE = 1e-10  # the same for a draw's variance, as a share of the whole series'


def volatility(returns: Floats, per_year: float) -> float | None:
    """Return the annualised sample volatility, or None with fewer than two returns."""
    return float(returns.std(ddof=1)) * math.sqrt(per_year) if len(returns) > 1 else None


def sharpe(excess: Floats, per_year: float) -> float | None:
    """Return the annualised Sharpe ratio of returns over cash, or None if they do not vary."""
    risk = volatility(excess, per_year)
    if risk is None or risk < _ROUNDING:
        return None
    return per_year * float(excess.mean()) / risk


def growth(returns: Floats, per_year: float) -> float:
    """Return the compound annual growth rate, which is -1 after a total loss."""
    if returns.min() <= -1:
        return -1.0
    with np.errstate(over="ignore"):
        return float(np.expm1(per_year * np.log1p(returns).mean()))


def drawdowns(values: Floats) -> Floats:
    """Return each value's relative fall from the peak so far. The start, at 1, counts as a peak."""
    falls: Floats = 1 - values / np.maximum(np.maximum.accumulate(values), 1.0)
    return falls


def realised_risk(returns: Floats, per_year: float) -> float:
    """Return the annualised volatility between two trades. A single return is measured from 0."""
    if len(returns) == 1:
        return abs(returns.item()) * math.sqrt(per_year)
    return volatility(returns, per_year) or 0.0


def chance_of_excess(lengths: Sequence[int]) -> float:
    """Return how often samples of these lengths would show more than their true volatility.

    It assumes that returns are normal.
    """
    from scipy.special import chdtrc  # loads slowly

    freedom = np.maximum(np.array(lengths) - 1, 1)
    return float(chdtrc(freedom, freedom).mean())


class Bootstrap:
    """The circular block bootstrap. Every series is resampled on the same dates.

    A block keeps neighbouring periods together, and so keeps spells of high volatility. Its length
    is the cube root of the number of periods, the usual rate for a variance.
    """

    def __init__(self, periods: int, per_year: float) -> None:
        self._periods, self._per_year = periods, per_year
        self._length = math.ceil(math.cbrt(periods) - _ROUNDING)
        blocks = math.ceil(periods / self._length)
        self._starts = np.random.default_rng(_SEED).integers(periods, size=(blocks, _DRAWS))

    def sharpes(self, returns: Floats) -> Floats:
        """Return the Sharpe ratio of each draw of excess returns, or NaN if they do not vary."""
        count, centre = self._periods, returns.mean()
        deviations = returns - centre
        means = self._totals(deviations) / count
        variances = (self._totals(deviations**2) - count * means**2) / (count - 1)
        variances[variances <= _ZERO_VARIANCE * deviations.var()] = np.nan
        ratios: Floats = self._per_year * (centre + means) / np.sqrt(self._per_year * variances)
        return ratios

    def _totals(self, values: Floats) -> Floats:
        """Return each draw's sum. Its last block is cut short, to match the series' length."""
        count, length = self._periods, self._length
        running = np.concatenate(([0.0], values, values[:length])).cumsum()
        whole = running[length : length + count] - running[:count]
        last, rest = self._starts[-1], count - length * (len(self._starts) - 1)
        totals: Floats = whole[self._starts[:-1]].sum(axis=0) + running[last + rest] - running[last]
        return totals


def interval(draws: Floats) -> tuple[float, float] | None:
    """Return the central `CONFIDENCE` interval of the draws.

    It is None if more of them are NaN than one tail would hold.
    """
    tail, known = (1 - CONFIDENCE) / 2, draws[~np.isnan(draws)]
    if len(known) < (1 - tail) * len(draws):
        return None
    low, high = np.quantile(known, [tail, 1 - tail]).tolist()
    return low, high
