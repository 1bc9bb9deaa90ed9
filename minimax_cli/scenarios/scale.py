"""Warnings about returns and risks that cannot both be decimals per year."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from minimax_cli.errors import listed, quoted
from minimax_cli.model.problem import Market
from minimax_cli.notices import Notices

_PERCENT = "is very large. Check the scale: if it is in percent, set `units: percent`."
_YEARLY = "Check the scale: both must be per year, and in the units that are declared."


def warn_of_scale(market: Market, notices: Notices) -> None:
    returns = {name: float(np.abs(each).max()) for name, each in market.returns.items()}
    risks = {name: each.largest_variance**0.5 for name, each in market.risks.items()}
    wide, narrow = max(risks.values()), min(filter(None, risks.values()), default=0.0)

    def check(sizes: dict[str, float], is_odd: Callable[[float], bool], verdict: str) -> None:
        if odd := [name for name, size in sizes.items() if is_odd(size)]:
            noun, largest = (
                "return" if sizes is returns else "volatility",
                max(map(sizes.__getitem__, odd)),
            )
            notices.warn(
                f"The largest {noun} in {listed(map(quoted, odd), 4)}, {largest:.3%}, {verdict}"
            )

    check(returns, lambda size: size > 1, _PERCENT)
    check(risks, lambda size: size > 2, _PERCENT)
    if 0 < wide < 0.005 and max(returns.values()) < 0.005:
        check(risks, bool, f"is tiny, and so are the returns. {_YEARLY}")
    beside = f"beside a volatility of {wide:.2%}. {_YEARLY}"
    check(returns, lambda size: 0 < size < wide / 100, f"is tiny {beside}")
    check(risks, lambda size: 0 < size < wide / 10, f"is tiny {beside}")
    beside = f"beside a volatility of {narrow:.2%}. {_YEARLY}"
    check(returns, lambda size: 0 < 4 * narrow < size <= 1, f"is large {beside}")
