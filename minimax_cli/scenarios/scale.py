"""Warnings about returns and risks whose size suggests that they are not decimals per year."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import counted, listed, quoted
from minimax_cli.histories.history import History
from minimax_cli.model.arrays import Floats
from minimax_cli.model.risk import Risk
from minimax_cli.notices import Notices

_HUGE_RETURN, _HUGE_VOLATILITY, _TINY = 1.0, 2.0, 0.005
_HUGE_MEAN = 3.0  # a real asset may well double in a year, so a history's mean may be larger
_T_STATISTIC = 6  # standard errors: a mean so far from 0 is no accident of a short window
_FEWEST, _FEW, _T_STATISTIC_IN_FEW = 3, 6, 30  # so few returns may be alike by chance
_PERCENT = "Check the scale: if it is in percent, set `units: percent`."
_YEARLY = "Check the scale: both must be per year, and in the units that are declared."


class Magnitude(NamedTuple):
    """A scenario's largest absolute return or largest volatility, as `noun` says."""

    name: str
    noun: str
    value: float
    history: History | None
    """The returns that the scenario was estimated from, if any."""
    may_be_percent: bool

    @classmethod
    def of(
        cls, name: str, figures: Floats | Risk, history: History | None, may_be_percent: bool
    ) -> Magnitude:
        """Measure a vector of expected returns, or a covariance."""
        if isinstance(figures, Risk):
            return cls(name, "volatility", figures.largest_variance**0.5, history, may_be_percent)
        return cls(name, "return", float(np.abs(figures).max()), history, may_be_percent)

    @property
    def is_short_sample(self) -> bool:
        """Whether the scenario was estimated from less than 90% of a year of returns."""
        return self.history is not None and len(self.history.days) < 0.9 * self.history.per_year

    @property
    def is_huge(self) -> bool:
        """Whether the value is too large to be plausible as a decimal per year."""
        if self.noun == "volatility":
            return self.value > _HUGE_VOLATILITY
        return self.value > (
            _HUGE_MEAN if self.history and not self.is_short_sample else _HUGE_RETURN
        )

    def shares_history(self, other: Magnitude) -> bool:
        """Return whether both come from one history, and so share a scale however far apart."""
        return bool(self.history and other.history and self.history.name == other.history.name)

    def advice(self, usual: str) -> str:
        """Return what a warning should tell the user to check, given the scenario's source.

        `usual` is the general advice, for when the source suggests nothing more specific.
        """
        if (history := self.history) is None:
            return usual if self.may_be_percent else _YEARLY.replace("both", "it")
        source = f"{counted(len(history.days), 'return')} of {quoted(history.name)}"
        if self.is_short_sample and self.noun == "return" and not _has_significant_mean(history):
            return f"It is the mean of only {source}, multiplied up to a year. Use a longer window."
        if usual is _YEARLY:
            return usual
        if not self.may_be_percent:
            fault = "a wrong value, or a change of scale"
            if self.noun == "return" and _has_significant_mean(history):
                fault = "a yield or a level, in place of each period's return"
            return f"It comes from {source}. Check those for {fault}."
        return (
            f"It comes from {source}. Check the scale: each must be one period's return, and not a "
            "yield or a level. If they are in percent, set `units: percent` on the history."
        )


def _has_significant_mean(history: History) -> bool:
    """Return whether the largest mean return is too many standard errors from 0 to be chance."""
    means, periods = np.abs(history.returns.mean(axis=0)), len(history.days)
    error = history.returns[:, means.argmax()].std() / periods**0.5
    threshold = _T_STATISTIC if periods > _FEW else _T_STATISTIC_IN_FEW
    return periods >= _FEWEST and bool(means.max() > threshold * error)


def warn_of_scale(magnitudes: Sequence[Magnitude], notices: Notices) -> None:
    """Warn of scenarios that are implausibly large or small, alone or beside the others."""
    returns = [each for each in magnitudes if each.noun == "return"]
    risks = [each for each in magnitudes if each.noun == "volatility" and each.value]

    def check(
        among: list[Magnitude], is_odd: Callable[[Magnitude], bool], verdict: str, usual: str
    ) -> None:
        by_advice: dict[str, list[Magnitude]] = {}
        for each in filter(is_odd, among):
            by_advice.setdefault(each.advice(usual), []).append(each)
        for advice, odd in by_advice.items():
            names, largest = listed((quoted(s.name) for s in odd), 4), max(s.value for s in odd)
            notices.warn(
                f"The largest {odd[0].noun} in {names}, {largest:.3%}, {verdict}. {advice}"
            )

    for among in (returns, risks):
        check(among, lambda each: each.is_huge, "is very large", _PERCENT)
    if not risks:
        return
    riskiest, safest = (pick(risks, key=lambda each: each.value) for pick in (max, min))

    def is_tiny(each: Magnitude) -> bool:
        share = 0.01 if each.noun == "return" else 0.1
        return 0 < each.value < share * riskiest.value and not each.shares_history(riskiest)

    def is_large(each: Magnitude) -> bool:
        comparable = each.is_short_sample or not (each.history and safest.history)
        return comparable and 4 * safest.value < each.value and not each.is_huge

    if returns and all(each.value < _TINY for each in magnitudes):
        check(risks, bool, "is tiny, and so are the returns", _YEARLY)
    for among in (returns, risks):
        check(among, is_tiny, f"is tiny beside a volatility of {riskiest.value:.2%}", _YEARLY)
    check(returns, is_large, f"is large beside a volatility of {safest.value:.2%}", _YEARLY)
