"""The specific variances of a covariance: some d >= 0 with Λ - diag(d) semidefinite.

No other asset can hedge that part, so it prices what leaving assets out must cost. The larger it
is, the tighter the search's bounds.
"""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.lapack import dpotrf, dpotri
from minimax_cli.model.risk import FactoredRisk, Risk

_TAKEN = 0.995  # the rest stays in the matrix, which keeps the nodes' Hessians definite
_MOST_ASSETS = 2000  # beyond this, an inverse costs more than the search
_MOST_WIDENED = 600  # and beyond this, the many inverses that widening takes
_BARRIERS = (1.0, 0.5, 0.2, 0.08, 0.03, 0.01)
_NEWTON_STEPS = 3

_known: WeakKeyDictionary[Risk, Floats] = WeakKeyDictionary()


def specific_variances(risk: Risk) -> Floats:
    """A risk's specific variances, which are worked out once for as long as the risk lives."""
    if risk not in _known:
        _known[risk] = _TAKEN * (risk.specific if isinstance(risk, FactoredRisk) else _dense(risk))
    return _known[risk]


def _dense(risk: Risk) -> Floats:
    specific, risky = np.zeros(len(risk)), np.flatnonzero(risk.variances > 0)
    if not 0 < len(risky) <= _MOST_ASSETS:
        return specific
    deviations = np.sqrt(risk.variances[risky])
    correlation = risk.block(risky) / np.outer(deviations, deviations)
    if (inverse := _inverse(correlation)) is None:
        return specific
    # What is left of each variance given all other assets, scaled down until all fit at once.
    unhedged = 1 / inverse.diagonal()
    last = len(risky) - 1
    scaled = inverse * np.sqrt(np.outer(unhedged, unhedged))
    from scipy.linalg import eigvalsh  # loads slowly

    shares = unhedged / eigvalsh(scaled, subset_by_index=(last, last))[0]
    if len(risky) <= _MOST_WIDENED:
        shares = max(shares, _widened(correlation, shares), key=lambda each: float(each.sum()))
    if dpotrf(correlation - np.diag(_TAKEN * shares))[1] == 0:  # the proof that it fits
        specific[risky] = shares * deviations**2
    return specific


def _widened(correlation: Floats, shares: Floats) -> Floats:
    """Shares moved towards the greatest Σ log d that fits, by a log-determinant barrier."""
    shares = shares / 2
    for barrier in _BARRIERS:
        for _ in range(_NEWTON_STEPS):
            if (inverse := _inverse(correlation - np.diag(shares))) is None:
                return np.zeros(len(shares))
            gradient = 1 / (barrier * shares) - inverse.diagonal()
            step = np.linalg.solve(inverse**2 + np.diag(1 / (barrier * shares**2)), gradient)
            length = 1.0
            while (shares + length * step).min() <= 0 or dpotrf(
                correlation - np.diag(shares + 1.2 * length * step)
            )[1]:
                length /= 2
            shares = shares + length * step
    return shares


def _inverse(matrix: Floats) -> Floats | None:
    """The inverse, or None where the matrix is so nearly singular that nothing is specific."""
    factor, failed = dpotrf(matrix)
    if failed or factor.diagonal().min() < 1e-5:
        return None
    upper = np.triu(dpotri(factor)[0])
    inverse: Floats = upper + np.triu(upper, 1).T
    return inverse
