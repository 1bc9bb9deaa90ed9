"""The Hessian of the free variables, as H = LL': by Cholesky, or without ever forming it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, peak
from minimax_cli.model.lapack import dpotrf, dsyrk, dtrsm, dtrsv
from minimax_cli.solver.hessian import Hessian
from minimax_cli.solver.qp.adapter import Inconsistent
from minimax_cli.solver.qp.blocks import Blocks
from minimax_cli.threads import threads_for

_FORM_BELOW = 1.5  # assets per factor, below which the block itself is the cheaper to factor
_ROUGH = 1e6  # the ratio of common to specific variance above which a low-rank solve loses digits
_FORM_IF_ROUGH = 300  # assets
_RETRY = 100.0  # by how much a ridge grows where it was not enough


class Factorisation(ABC):
    """The Hessian as LL', with L known only by the solves that it can do."""

    is_cheap: bool
    """Whether to factor again costs less than to hand quadprog a few dozen bounds."""
    is_rough: bool
    """Whether its solves lose digits, so that it must be given only small vectors."""

    @abstractmethod
    def forward(self, vector: Floats) -> Floats:
        """The solution inv(L) x."""

    @abstractmethod
    def forward_rows(self, rows: Floats) -> Floats:
        """The solution inv(L) A' for the rows A, in Fortran order."""

    @abstractmethod
    def back(self, vector: Floats) -> Floats:
        """The solution inv(L') x."""


class Cholesky(Factorisation):
    """The factor of a Hessian that is formed, as a lower triangle."""

    is_cheap = is_rough = False

    def __init__(self, lower: Floats) -> None:
        self._lower = lower

    def forward(self, vector: Floats) -> Floats:
        return dtrsv(self._lower, vector, lower=1)

    def forward_rows(self, rows: Floats) -> Floats:
        with threads_for(self._lower.size):
            return dtrsm(1.0, self._lower, rows.T, lower=1)

    def back(self, vector: Floats) -> Floats:
        return dtrsv(self._lower, vector, lower=1, trans=1)


class LowRank(Factorisation):
    """The factor of H = D + B R'R B'. It costs assets × factors², and a solve assets × factors.

    With V = inv(√D) B R' and CC' = I + V'V, the matrix W = I - V inv(C') inv(C + I) V' has
    WW' = inv(I + VV'). So inv(L') is inv(√D) W.
    """

    is_cheap = True

    def __init__(self, loadings: Floats, root: Floats, diagonal: Floats) -> None:
        """Takes B, which is overwritten, R and the diagonal of D."""
        self._shrink = diagonal**-0.5
        self._scaled = np.multiply(loadings, self._shrink[:, None], out=loadings)
        gram = dsyrk(1.0, self._scaled.T, lower=1)
        gram += gram.T
        gram.flat[:: len(gram) + 1] /= 2
        inner = root @ gram @ root.T
        inner.flat[:: len(inner) + 1] += 1.0
        self.is_rough = peak(inner.diagonal()) > _ROUGH
        lower, failed = dpotrf(inner, lower=1)
        if failed:
            raise Inconsistent
        left = dtrsm(1.0, lower, root, lower=1)
        lower.flat[:: len(lower) + 1] += 1.0
        self._middle = left.T @ dtrsm(1.0, lower, root, lower=1)

    def forward(self, vector: Floats) -> Floats:
        return self.forward_rows(vector).T

    def forward_rows(self, rows: Floats) -> Floats:
        rows = rows * self._shrink
        rows -= (rows @ self._scaled @ self._middle) @ self._scaled.T
        return rows.T

    def back(self, vector: Floats) -> Floats:
        return (vector - self._scaled @ (self._middle @ (vector @ self._scaled))) * self._shrink


class Ridge:
    """The proximal term ½ δ|x|², added only where H is too flat. It vanishes at the solution."""

    def __init__(self, size: float) -> None:
        self.size = size
        self.needed = False
        """Whether the last Hessian was flat in directions that only bounds can stop."""
        self.used = False
        """Whether any Hessian so far has been given the ridge."""
        self._last: tuple[tuple[Hessian, bytes, float], Factorisation] | None = None

    def factor(self, hessian: Hessian, assets: Indices, blocks: Blocks) -> Factorisation:
        """The factor of those distinct assets' block, with the ridge if it needs one."""
        key = (hessian, assets.tobytes(), self.size if self.used else 0.0)
        if self._last is None or self._last[0] != key:
            self._last = None  # its memory is about to be used again
            self._last = (key, self._factor(hessian, assets, blocks))
        return self._last[1]

    def _factor(self, hessian: Hessian, assets: Indices, blocks: Blocks) -> Factorisation:
        if not len(assets):
            return Cholesky(np.empty((0, 0)))
        if hessian.is_factored and len(assets) > _FORM_BELOW * hessian.factors:
            found = self._low_rank(hessian, assets)
            if found and not (found.is_rough and len(assets) <= _FORM_IF_ROUGH):
                return found
            if len(assets) > _FORM_IF_ROUGH:
                raise Inconsistent
        size = self.size if self.needed else 0.0
        while True:
            block = hessian.block(assets, blocks)
            if size:
                block.flat[:: len(assets) + 1] += size
            with threads_for(block.size):
                factor, failed = dpotrf(block.T, lower=1, overwrite_a=1, clean=0)
            least = 0.0 if failed else _flatness(factor)
            if least >= self.size / 2 or not math.isfinite(size):
                self.needed = least < 4 * size
                self.used |= size > 0  # `least` can overstate a flatness by far more than 4
                return Cholesky(factor)
            size = _RETRY * size or self.size

    def _low_rank(self, hessian: Hessian, assets: Indices) -> Factorisation | None:
        loadings, root, specific = hessian.in_factors(assets)
        flat = int(np.count_nonzero(specific < self.size))
        self.needed, self.used = flat > len(root), self.used or bool(flat)
        diagonal = np.maximum(specific, self.size)
        try:
            return LowRank(loadings, root, diagonal) if len(root) else Diagonal(diagonal)
        except Inconsistent:
            return None


class Diagonal(Factorisation):
    """The factor of a Hessian that is a diagonal alone."""

    is_cheap, is_rough = True, False

    def __init__(self, diagonal: Floats) -> None:
        self._shrink = diagonal**-0.5

    def forward(self, vector: Floats) -> Floats:
        return vector * self._shrink

    def forward_rows(self, rows: Floats) -> Floats:
        return (rows * self._shrink).T

    back = forward


def _flatness(factor: Floats) -> float:
    """A cheap upper bound on the least eigenvalue. The pivots alone can hide a tiny one."""
    probe = _probe(len(factor))
    image = dtrsv(factor, probe, lower=1)
    return min(peak(-factor.diagonal()) ** 2, 1 / float(image @ image))


@lru_cache(maxsize=128)
def _probe(order: int) -> Floats:
    """A fixed unit vector with no pattern for a covariance to share."""
    probe = np.sin(np.arange(1.0, order + 1) ** 2)
    return probe / math.sqrt(probe @ probe)
