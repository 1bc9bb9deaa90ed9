"""Checks that a panel's series are of the declared kind. They run once, as it is read."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from minimax_cli.errors import InputError, quoted
from minimax_cli.histories.block import LOSS_ADVICE
from minimax_cli.histories.panel import Panel
from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.notices import Notices

_IMPOSSIBLE_YIELD, ODD_YIELD = 1.5, 0.25  # a year. Few governments have paid a quarter
_ODD_MOVE = 0.08  # of a yield, from one date to the next


def refuse_gaps(panel: Panel) -> None:
    """Raises `InputError` at the first missing value, as `missing: error` asks."""
    for row, asset in np.argwhere(np.isnan(panel.values))[:1]:
        raise InputError(
            f"{panel.about(row, asset)} has no value, and `missing: error` refuses that. "
            "Fill it in, or narrow the history with `from` and `to`."
        )


def ending_at_zero(panel: Panel) -> Panel:
    """Ends each series of prices at the first of its trailing zeros, which is a total loss."""
    fallen = _trailing_zeros(panel.values)
    return replace(
        panel, values=np.where(fallen & (fallen.cumsum(axis=0) > 1), np.nan, panel.values)
    )


def _trailing_zeros(values: Floats) -> Mask:
    positive = values > 0
    is_over = ~np.logical_or.accumulate(positive[::-1])[::-1]
    return np.asarray((values == 0) & is_over & positive.any(axis=0))


def check_prices(panel: Panel, zero_is_loss: bool, notices: Notices) -> None:
    """Refuses prices that are not positive or look like returns, and warns of gross returns."""
    values = panel.values
    if (low := values <= 0).any() and (
        low := low & ~(zero_is_loss & _trailing_zeros(values))
    ).any():
        row, asset = np.argwhere(low)[0]
        small = not (np.abs(values) >= 1).any() or low.mean() > 0.2
        raise InputError(
            f"{panel.about(row, asset)} has the price {values[row, asset]:g}, and a price must "
            + (
                "be above 0. These look like returns: if so, set `kind: returns`."
                if small
                else "be above 0. Correct it or clear it; for returns, set `kind: returns`, and "
                "for yields, `kind: yields`."
            )
            + f" {LOSS_ADVICE}" * bool(_trailing_zeros(values)[row, asset] and not small)
        )
    small_ones = () if (values >= 1).any() else range(len(panel.assets))
    for asset in (each for each in small_ones if roughness(values[:, each]) > 0.3):
        raise InputError(
            f"{panel.about(0, asset)} starts a series that is small and leaps about, as "
            "returns do and prices do not. Set `kind: returns`."
        )
    if _hovers_at_one(values):
        notices.warn(
            f"{panel.about(0, 0)} starts a history that keeps coming back to 1, as prices do "
            "not. If these are gross returns, subtract 1 and set `kind: returns`."
        )


def check_returns(panel: Panel, logs: bool) -> None:
    """Refuses returns that look like prices or are impossible. `logs` marks log returns."""
    values = panel.values
    for asset in np.flatnonzero(~(values <= 0.25).any(axis=0)).tolist():
        if roughness(values[:, asset]) < 0.2 or not (values[:, asset] < 20).any():
            row = int(np.isfinite(values[:, asset]).argmax())
            if np.isfinite(values[row, asset]):
                raise InputError(
                    f"{panel.about(row, asset)} would be a return of {values[row, asset]:.0%}, "
                    "and the rest are like it. These look like prices: set `kind: prices`. "
                    "If they are returns in percent, set `units: percent`; if gross returns, "
                    "subtract 1."
                )
    for row, asset in np.argwhere(np.abs(values) > 20 if logs else values < -1)[:1]:
        raise InputError(
            f"{panel.about(row, asset)} has the return {values[row, asset]:g}, which is not "
            "possible. If these are in percent, set `units: percent`; else correct it."
        )


def check_yields(
    panel: Panel, series: Sequence[int], checked: Collection[int], notices: Notices
) -> None:
    """Refuses rates per year that cannot be decimals, and warns of unlikely levels and jumps."""
    values = panel.values[:, series]
    for row, at in np.argwhere((values >= _IMPOSSIBLE_YIELD) | (values <= -ODD_YIELD))[:1]:
        raise InputError(
            f"{panel.about(row, series[at])} would be {values[row, at]:.0%} a year. If these are "
            "in percent, set `units: percent`; if they are prices, set `kind: prices`."
        )
    for at, own in enumerate(values.T):
        rows, asset = np.flatnonzero(~np.isnan(own)), series[at]
        if asset in checked:
            continue
        quiet = f"If it is right, set `checked: [{quoted(panel.assets[asset])}]` beside `file`."
        for row in rows[own[rows] > ODD_YIELD][:1]:
            notices.warn(
                f"{panel.about(row, asset)} is {own[row]:.0%} a year. If these are in percent, set "
                f"`units: percent`. {quiet}"
            )
            return
        moves = np.diff(own[rows])
        for step in np.flatnonzero(np.abs(moves) > _ODD_MOVE)[:1]:
            notices.warn(
                f"{panel.about(rows[step + 1], asset)} moves from {own[rows[step]]:.2%} to "
                f"{own[rows[step + 1]]:.2%}. Check for a mistyped value. {quiet}"
            )


def _hovers_at_one(values: Floats) -> bool:
    """Whether the values lie round 1 with little autocorrelation, as gross returns do."""
    if (values > 3).any() or len(known := values[np.isfinite(values).all(axis=1)]) < 24:
        return False
    centred = known - known.mean(axis=0)
    autocovariance = (centred[1:] * centred[:-1]).sum()
    return bool(abs(known.mean() - 1) < 0.2 and autocovariance < 0.4 * (centred**2).sum())


def roughness(series: Floats) -> float:
    """Returns the median absolute log change of a series' positive values, or NaN if too few."""
    known = series[series > 0]
    return float(np.median(np.abs(np.diff(np.log(known))))) if len(known) > 2 else np.nan
