"""Where a portfolio's money is, and where its risk comes from."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.model.risk import FactoredRisk, Risk

Attribute = Floats | Mapping[str, Indices]
"""A number for each asset, or the assets that have each value."""
NO_VALUE = "(none)"
SPECIFIC = "specific"


class Exposure(NamedTuple):
    """A row of `exposures.csv`: the weight in one group, or the exposure to one number."""

    attribute: str
    value: str | None
    """The group. It is None for an attribute of numbers, whose figures are Σ number × weight."""
    weight: float | None
    benchmark: float | None
    active: float | None
    current: float | None


class Contribution(NamedTuple):
    """A row of `risk_contributions.csv`: the part of one risk that an asset or a factor gives."""

    risk_scenario: str
    benchmark: str | None
    kind: str
    name: str
    contribution: float
    share: float


def exposures(
    attributes: Mapping[str, Attribute],
    weights: Floats,
    benchmark: Floats | None,
    holdings: Floats | None,
) -> Iterator[Exposure]:
    """The exposures of the weights, the benchmark and the holdings to every attribute.

    A figure is None where there is no such portfolio, or it holds an asset with no number.
    """
    for name, attribute in attributes.items():
        groups = attribute.items() if isinstance(attribute, Mapping) else [(None, attribute)]
        for value, part in groups:
            own, theirs, current = (
                None if each is None else _total(each, part)
                for each in (weights, benchmark, holdings)
            )
            active = None if own is None or theirs is None else own - theirs
            yield Exposure(name, NO_VALUE if value == "" else value, own, theirs, active, current)


def _total(weights: Floats, part: Floats | Indices) -> float | None:
    if part.dtype.kind == "i":
        return float(weights[part.astype(np.intp, copy=False)].sum())
    total = float(part[weights != 0] @ weights[weights != 0])
    return None if np.isnan(total) else total


def contributions(
    name: str, benchmark: str | None, risk: Risk, active: Floats, assets: Sequence[str]
) -> Iterator[Contribution]:
    """Euler's shares of √(x'Λx): x_i (Λx)_i over that risk. `active` is x = w - b.

    The assets' shares total the risk. So do the factors' with the specific one, in a factor model.
    """
    slope = risk.times(active)
    whole = risk.volatility(active, slope)
    parts = [("asset", assets, active * slope)]
    if isinstance(risk, FactoredRisk) and risk.factors:
        exposed = active @ risk.loadings
        parts.append(("factor", risk.factors, exposed * (risk.covariance @ exposed)))
        parts.append((SPECIFIC, [SPECIFIC], np.array([risk.specific @ active**2])))
    # Where the variance is mere rounding, so is each part of it.
    is_real = abs(float(active @ slope) - whole**2) < 1e-3 * whole**2
    for kind, names, variances in parts:
        shares = (variances / whole**2 if is_real else np.zeros(len(names))) + 0.0
        for each, share in zip(names, shares.tolist(), strict=True):
            yield Contribution(name, benchmark, kind, each, share * whole, share)
