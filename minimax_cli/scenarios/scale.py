"""Warnings about returns and risks that cannot both be decimals per year."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import counted, listed, quoted
from minimax_cli.histories.history import History
from minimax_cli.model.arrays import Floats
from minimax_cli.model.risk import Risk
from minimax_cli.notices import Notices

_VAST_RETURN, _VAST_VOLATILITY, _TINY = 1.0, 2.0, 0.005
_VAST_YEAR = 3.0  # a real asset may well double in a year, so a history's mean has more room
_STEADY = 6  # standard errors: a mean so far from 0 is no accident of a short window
_FEWEST, _FEW, _STEADY_IN_FEW = 3, 6, 30  # so few returns may be alike by chance
_PERCENT = "Check the scale: if it is in percent, set `units: percent`."
_YEARLY = "Check the scale: both must be per year, and in the units that are declared."


class Size(NamedTuple):
    """A scenario's largest return or volatility."""

    name: str
    noun: str
    value: float
    history: History | None
    """What it was estimated from."""
    may_be_percent: bool

    @classmethod
    def of(
        cls, name: str, figures: Floats | Risk, history: History | None, may_be_percent: bool
    ) -> Size:
        if isinstance(figures, Risk):
            return cls(name, "volatility", figures.largest_variance**0.5, history, may_be_percent)
        return cls(name, "return", float(np.abs(figures).max()), history, may_be_percent)

    @property
    def is_brief(self) -> bool:
        return self.history is not None and len(self.history.days) < 0.9 * self.history.per_year

    @property
    def is_vast(self) -> bool:
        if self.noun == "volatility":
            return self.value > _VAST_VOLATILITY
        return self.value > (_VAST_YEAR if self.history and not self.is_brief else _VAST_RETURN)

    def shares_history(self, other: Size) -> bool:
        """If so, they are on one scale, however far apart."""
        return bool(self.history and other.history and self.history.name == other.history.name)

    def advice(self, usual: str) -> str:
        if (history := self.history) is None:
            return usual if self.may_be_percent else _YEARLY.replace("both", "it")
        source = f"{counted(len(history.days), 'return')} of {quoted(history.name)}"
        if self.is_brief and self.noun == "return" and not _is_steady(history):
            return f"It is the mean of only {source}, multiplied up to a year. Use a longer window."
        if usual is _YEARLY:
            return usual
        if not self.may_be_percent:
            fault = "a wrong value, or a change of scale"
            if self.noun == "return" and _is_steady(history):
                fault = "a yield or a level, in place of each period's return"
            return f"It comes from {source}. Check those for {fault}."
        return (
            f"It comes from {source}. Check the scale: each must be one period's return, and not a "
            "yield or a level. If they are in percent, set `units: percent` on the history."
        )


def _is_steady(history: History) -> bool:
    means, periods = np.abs(history.returns.mean(axis=0)), len(history.days)
    error = history.returns[:, means.argmax()].std() / periods**0.5
    bar = _STEADY if periods > _FEW else _STEADY_IN_FEW
    return periods >= _FEWEST and bool(means.max() > bar * error)


def warn_of_scale(sizes: Sequence[Size], notices: Notices) -> None:
    returns = [each for each in sizes if each.noun == "return"]
    risks = [each for each in sizes if each.noun == "volatility" and each.value]

    def check(among: list[Size], is_odd: Callable[[Size], bool], verdict: str, usual: str) -> None:
        by_advice: dict[str, list[Size]] = {}
        for each in filter(is_odd, among):
            by_advice.setdefault(each.advice(usual), []).append(each)
        for advice, odd in by_advice.items():
            names, largest = listed((quoted(s.name) for s in odd), 4), max(s.value for s in odd)
            notices.warn(
                f"The largest {odd[0].noun} in {names}, {largest:.3%}, {verdict}. {advice}"
            )

    for among in (returns, risks):
        check(among, lambda each: each.is_vast, "is very large", _PERCENT)
    if not risks:
        return
    wide, narrow = (pick(risks, key=lambda each: each.value) for pick in (max, min))

    def is_tiny(each: Size) -> bool:
        share = 0.01 if each.noun == "return" else 0.1
        return 0 < each.value < share * wide.value and not each.shares_history(wide)

    def is_large(each: Size) -> bool:
        comparable = each.is_brief or not (each.history and narrow.history)
        return comparable and 4 * narrow.value < each.value and not each.is_vast

    if returns and all(each.value < _TINY for each in sizes):
        check(risks, bool, "is tiny, and so are the returns", _YEARLY)
    for among in (returns, risks):
        check(among, is_tiny, f"is tiny beside a volatility of {wide.value:.2%}", _YEARLY)
    check(returns, is_large, f"is large beside a volatility of {narrow.value:.2%}", _YEARLY)
