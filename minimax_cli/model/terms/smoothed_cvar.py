"""The smooth function that stands in for a CVaR in one round of the method of multipliers.

Write q as cap × u, so that u is the share of each outcome that is in the tail. The function is

    the largest of  q · loss - width/2 Σ cap (u - anchor)²  over the envelope

where `anchor` is the last round's u. Then u = anchor + (loss - t) / width, cut to lie from 0 to 1,
for the t that makes q total 1. Only the few outcomes strictly between 0 and 1 give it curvature.

The outcomes far from the edge of the tail are *screened*: their u is held at 0 or 1 for the round.
That leaves a function that is convex and lies below the CVaR, and costs little to evaluate.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.risk import DenseRisk, FactoredRisk, Risk
from minimax_cli.model.terms.base import Curvature, Tangent, Term
from minimax_cli.model.terms.cvar import CVaR, TailWeights, quantile

_TRUST_RADIUS = (
    16.0  # widths: about how far one step may move the losses where nothing else stops it
)
_LARGEST_RADIUS, _GROWTH = 1e30, 4  # its most, and its change in one step
_LEAST_KEPT = 4  # outcomes for each asset, on each side of the edge
_FIRST_MARGIN = 4  # widths
_MOST_CURVING = 20  # outcomes for each asset. More are sampled, which only steers the step
_DENSE_BELOW = 300  # assets


class _Projection(NamedTuple):
    weights: Floats
    excesses: Floats
    shares: Floats


class SmoothedCVaR(Term):
    """The stand-in for `term`, anchored at a q and screened round some weights."""

    needs_residual = bends_sharply = True

    def __init__(self, term: CVaR, anchor: TailWeights, width: float, weights: Floats) -> None:
        self._term, self._width, self._origin = term, width, weights
        self._is_uniform = term.distribution.is_uniform
        self._all_caps = caps = np.minimum(term.caps, 1.0)  # no q is above 1 in any case
        self._all_anchors = np.zeros(len(caps))
        self._all_anchors[anchor.outcomes] = anchor.values / caps[anchor.outcomes]
        losses = term.losses(weights)
        self._threshold = quantile(losses + width * self._all_anchors, caps, 1.0, self._is_uniform)
        self._excesses = losses - self._threshold
        """Each loss at the origin, less that on the edge of the tail. Small numbers keep digits."""
        self._last: _Projection | None = None
        self._radius, self._last_fractional = _TRUST_RADIUS, np.array([-1])
        self._screen(_FIRST_MARGIN * width)

    def _screen(self, margin: float) -> None:
        """Keeps the outcomes whose u could change if the losses moved by that much."""
        caps, returns = self._all_caps, self._term.distribution.returns
        scores = self._excesses + self._width * self._all_anchors
        distances = np.abs(scores) - self._width
        fewest = min(2 * _LEAST_KEPT * (len(self._origin) + 10), len(caps) - 1)
        if np.count_nonzero(kept := distances <= margin) < fewest:
            kept = distances <= (margin := float(np.partition(distances, fewest)[fewest]))
        if 2 * np.count_nonzero(kept) > len(kept):  # a copy would cost more than it saves
            kept[:], margin = True, np.inf
        self._kept, self._fixed_in_tail = np.flatnonzero(kept), np.flatnonzero(~kept & (scores > 0))
        self._margin = margin
        self._returns = returns if margin == np.inf else returns.take(self._kept, 0)
        self._caps, self._anchor = caps[self._kept], self._all_anchors[self._kept]
        self._kept_excesses = self._excesses[self._kept]
        self._fixed_slopes = -(caps[self._fixed_in_tail] @ returns.take(self._fixed_in_tail, 0))
        self._mass = 1 - float(caps[self._fixed_in_tail].sum())
        self._constant = self._threshold + float(
            caps[self._fixed_in_tail] @ self._excesses[self._fixed_in_tail]
        )

    def _project(self, weights: Floats) -> _Projection:
        if self._last is None or self._last.weights is not weights:
            changes = self._returns @ (self._origin - weights)
            if self._margin < np.inf and (moved := np.ptp(changes) / 2) > self._margin:
                self._screen(2 * moved)  # the others have moved about as far as these
                changes = self._returns @ (self._origin - weights)
            excesses = self._kept_excesses + changes
            scores = excesses + self._width * self._anchor
            threshold = quantile(scores, self._caps, self._mass, self._is_uniform)
            shares = _project_onto_capped_simplex(
                (excesses - threshold) / self._width + self._anchor, self._caps, self._mass
            )
            self._last = _Projection(weights, excesses, shares)
        return self._last

    def tangent(self, weights: Floats) -> Tangent:
        _, excesses, shares = self._project(weights)
        dual, moved = self._caps * shares, shares - self._anchor
        value = dual @ excesses - self._width / 2 * (self._caps * moved) @ moved
        value += self._constant + self._fixed_slopes @ (weights - self._origin)
        return Tangent(float(value), self._fixed_slopes - dual @ self._returns)

    def dual(self, weights: Floats) -> TailWeights:
        """The q at those weights, with which the CVaR's lower bound has this term's gradient."""
        values = self._all_caps.copy()
        shares = self._project(weights).shares
        values[self._kept] *= shares
        outcomes = np.sort(np.concatenate((self._fixed_in_tail, self._kept[shares > 0])))
        return TailWeights(outcomes, values[outcomes])

    @property
    def scale(self) -> float:
        return self._term.scale

    def curvature(self, weights: Floats, value: float, residual: Floats | None) -> Curvature:
        """The covariance of the outcomes on the edge over the width, with some damping.

        Those may be too few to span the step. The damping, as in the Levenberg-Marquardt method,
        then keeps it near. It vanishes with the residual, and fades while the edge stays the same,
        so each call updates the trust radius.
        """
        shares, assets = self._project(weights).shares, len(weights)
        fractional = np.flatnonzero((shares > 0) & (shares < 1))
        is_steady, self._last_fractional = (
            np.array_equal(fractional, self._last_fractional),
            fractional,
        )
        radius = self._radius * _GROWTH if is_steady else self._radius / _GROWTH
        self._radius = min(max(radius, _TRUST_RADIUS), _LARGEST_RADIUS)
        stride = 1 + len(fractional) // (_MOST_CURVING * (assets + 10))
        parts: list[tuple[float, Risk]] = []
        if len(fractional) > 1:
            caps, rows = (
                self._caps[fractional[::stride]],
                self._returns.take(fractional[::stride], 0),
            )
            rows -= caps @ rows / caps.sum()
            rows *= np.sqrt(caps)[:, None]
            parts.append((stride / self._width, _gram(rows)))
        if residual is not None and self.scale and (slope := math.sqrt(residual @ residual)):
            damping = slope / (self._radius * self._width * self.scale)
            parts.append((damping, FactoredRisk.diagonal(self._term.distribution.sizes**2)))
        return parts


def _project_onto_capped_simplex(scores: Floats, caps: Floats, mass: float) -> Floats:
    """The scores plus a constant, all from 0 to 1, such that Σ cap × score is `mass`."""
    near = np.flatnonzero(np.abs(scores) < 1)
    shares, own, slopes = scores.clip(0.0, 1.0), scores[near], caps[near]
    # As the constant rises, a score starts to count at -score, or stops at 1 - score.
    is_counting = own > 0
    kinks = is_counting - own
    order = kinks.argsort()
    kinks = np.concatenate(([0.0], kinks[order], [1.0]))
    changes = np.where(is_counting, -slopes, slopes)[order]
    rates = np.concatenate(([slopes @ is_counting], changes)).cumsum()
    totals = np.concatenate(([caps @ shares], rates * np.diff(kinks))).cumsum()
    shares[near] = (own + np.interp(mass, totals, kinks)).clip(0.0, 1.0)
    return shares


def _gram(rows: Floats) -> Risk:
    """The matrix R'R, in whichever form is the smaller."""
    count, assets = rows.shape
    if assets < max(count, _DENSE_BELOW):
        return DenseRisk(rows.T @ rows)
    return FactoredRisk(np.ascontiguousarray(rows.T), np.eye(count), np.zeros(assets))
