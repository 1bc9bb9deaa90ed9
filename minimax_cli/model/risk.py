"""A covariance Λ, known by what it does: dense, or in factors as B F B' + D."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask, is_sparse, peak, symmetric_product
from minimax_cli.model.lapack import dpstrf
from minimax_cli.threads import threads_for

_CANCELLED = 1e-6  # a variance this far below the sum of its terms has lost too many digits
_LEVERAGED = 10.0  # a weight above this would drown a variance in the rounding of a dense product
_MOST_STACKED = 50_000  # entries, above which the calls cost less than the products
_DEPENDENT = 1e-12  # a singular value this far below the largest is rounding


class Risk(ABC):
    """A covariance Λ, which whoever makes it has checked to be symmetric and semidefinite."""

    @property
    @abstractmethod
    def variances(self) -> Floats:
        """Each asset's variance, which is the diagonal of Λ."""

    @abstractmethod
    def times(self, vector: Floats) -> Floats:
        """The product Λx."""

    @abstractmethod
    def block(self, assets: Indices) -> Floats:
        """Those assets' rows and columns, as a new matrix."""

    @abstractmethod
    def whitened(self, vector: Floats) -> Floats:
        """The product Rx, for some root R with R'R = Λ."""

    @abstractmethod
    def riskless_moves(self) -> tuple[Mask, Floats]:
        """The null space: Λx is 0 just where x is 0 on the mask, and orthogonal to the rows."""

    def __len__(self) -> int:
        return len(self.variances)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        """The whole matrix, which may be vast. It is for callers; no solve needs it."""
        return self.block(np.arange(len(self)))

    @cached_property
    def largest_variance(self) -> float:
        """The variance of the riskiest asset."""
        return float(self.variances.max())

    def between(self, first: Floats, second: Floats, product: Floats) -> float:
        """The covariance x'Λy, given Λx. It is exact to rounding even if y is highly leveraged."""
        if peak(np.abs(second)) > _LEVERAGED:
            return float(self.whitened(first) @ self.whitened(second))
        return float(product @ second)

    def volatility(self, vector: Floats, product: Floats | None = None) -> float:
        """The volatility √(x'Λx), exact to rounding even near 0. `product` is Λx, if known."""
        variance = float(vector @ (self.times(vector) if product is None else product))
        if variance < _CANCELLED * float(self.variances @ vector**2):
            variance = float(np.square(self.whitened(vector)).sum())
        return math.sqrt(max(variance, 0.0))


@dataclass(frozen=True, eq=False)
class DenseRisk(Risk):
    """A covariance that is held as its whole matrix."""

    matrix: Floats

    @cached_property
    def variances(self) -> Floats:
        return self.matrix.diagonal().copy()

    def times(self, vector: Floats) -> Floats:
        return symmetric_product(self.matrix, vector)

    def block(self, assets: Indices) -> Floats:
        return self.matrix.take(assets, 0).take(assets, 1)

    def whitened(self, vector: Floats) -> Floats:
        return self.root @ vector

    def riskless_moves(self) -> tuple[Mask, Floats]:
        return _null_space(self.root, np.zeros(len(self), dtype=bool))

    @cached_property
    def root(self) -> Floats:
        """A root R of the matrix, with R'R = Λ."""
        return root_of(self.matrix)


@dataclass(frozen=True, eq=False)
class FactoredRisk(Risk):
    """The covariance B F B' + diag(specific), never multiplied out. Risks may share loadings."""

    loadings: Floats  # (assets, factors)
    covariance: Floats  # (factors, factors)
    specific: Floats
    """Each asset's specific variance, which is 0 or more."""
    factors: tuple[str, ...] = ()
    """The factors' names. There are none where the form only saves work, as for `ledoit_wolf`."""

    @classmethod
    def diagonal(cls, variances: Floats) -> FactoredRisk:
        """The risk that has those specific variances and no factors."""
        return cls(np.empty((len(variances), 0)), np.empty((0, 0)), variances)

    @cached_property
    def variances(self) -> Floats:
        common: Floats = np.vecdot(self.loadings @ self.covariance, self.loadings)
        return np.maximum(common, 0.0) + self.specific

    def times(self, vector: Floats) -> Floats:
        return self.loadings @ (self.covariance @ (vector @ self.loadings)) + self.specific * vector

    def block(self, assets: Indices) -> Floats:
        exposed = self.loadings[assets] @ self.root.T
        matrix = exposed @ exposed.T
        matrix += self.specific[assets] * (assets[:, None] == assets)  # an asset may come twice
        return matrix

    def whitened(self, vector: Floats) -> Floats:
        common = self.root @ (vector @ self.loadings)
        return np.concatenate((common, np.sqrt(self.specific) * vector))

    def riskless_moves(self) -> tuple[Mask, Floats]:
        return _null_space(self.root @ self.loadings.T, self.specific > 0)

    @cached_property
    def root(self) -> Floats:
        """A root R of the factors' covariance, with R'R = F."""
        return root_of(self.covariance) if self.covariance.size else self.covariance


def products(risks: Sequence[Risk], vectors: Sequence[Floats]) -> Floats:
    """The product Λx of each risk and its vector. Shared loadings give B'x only once."""
    found = np.empty((len(risks), len(vectors[0])))
    exposures: dict[tuple[int, int], Floats] = {}
    for risk, vector, row in zip(risks, vectors, found, strict=True):
        if isinstance(risk, FactoredRisk):
            if (key := (id(risk.loadings), id(vector))) not in exposures:
                exposures[key] = vector @ risk.loadings
            np.matmul(risk.loadings, risk.covariance @ exposures[key], out=row)
            row += risk.specific * vector
        else:
            row[:] = risk.times(vector)
    return found


def _times_by_root(risk: Risk, vector: Floats) -> Floats:
    """R'(Rx). Unlike that of Λx, its rounding has no part along a riskless direction."""
    return risk.whitened(vector) @ risk.root if isinstance(risk, DenseRisk) else risk.times(vector)


class QuadraticForms:
    """Several risks, each with the centre b that it is measured from, multiplied out together."""

    def __init__(self, risks: Sequence[Risk], centres: Sequence[Floats]) -> None:
        self.risks = risks
        distinct: dict[bytes, tuple[int, Floats]] = {}
        self._centre_of = [
            distinct.setdefault(each.tobytes(), (len(distinct), each))[0] for each in centres
        ]
        self._centres = [each for _, each in distinct.values()]
        self._are_dense = all(isinstance(risk, DenseRisk) for risk in risks)

    @cached_property
    def _at_zero(self) -> Floats:
        return products(self.risks, [-self._centres[position] for position in self._centre_of])

    @cached_property
    def _stack(self) -> tuple[Floats, Floats] | None:
        """Small dense risks and their centres, as one array each. One product then serves all."""
        matrices = [risk.matrix for risk in self.risks if isinstance(risk, DenseRisk)]
        if not self._are_dense or sum(each.size for each in matrices) > _MOST_STACKED:
            return None
        return np.array(matrices), np.array(
            [self._centres[position] for position in self._centre_of]
        )

    def at(self, weights: Floats) -> tuple[list[Floats] | Floats, Floats]:
        """The active weights w - b of each risk, and its product Λ(w - b)."""
        leveraged = peak(np.abs(weights)) > _LEVERAGED
        if not leveraged and (stack := self._stack):
            rows = weights - stack[1]
            return rows, (stack[0] @ rows[:, :, None])[:, :, 0]
        distinct = [weights - centre for centre in self._centres]
        active = [distinct[position] for position in self._centre_of]
        if leveraged:
            return active, np.array(list(map(_times_by_root, self.risks, active)))
        if self._are_dense and is_sparse(weights):
            return active, products(self.risks, [weights] * len(active)) + self._at_zero
        return active, products(self.risks, active)


def _null_space(root: Floats, fixed: Mask) -> tuple[Mask, Floats]:
    """`root @ x = 0` with x already 0 where `fixed`: more such assets, and orthonormal rows."""
    lengths = np.sqrt(np.square(root).sum(axis=0))
    risky = ~fixed & (lengths > 0)
    if not risky.any():
        return fixed, np.empty((0, len(fixed)))
    _, singular, basis = np.linalg.svd(root[:, risky] / lengths[risky], full_matrices=False)
    basis = basis[singular > _DEPENDENT * singular[0]]
    if len(basis) == np.count_nonzero(risky):
        return fixed | risky, np.empty((0, len(fixed)))
    rows = np.zeros((len(basis), len(fixed)))
    rows[:, risky] = np.linalg.qr((basis * lengths[risky]).T)[0].T
    return fixed, rows


def root_of(matrix: Floats) -> Floats:
    """A root R with R'R = matrix and as many rows as its rank, by Cholesky with pivoting."""
    deviations = np.sqrt(np.maximum(matrix.diagonal(), 0.0))
    inverse = np.divide(1, deviations, out=np.zeros(len(matrix)), where=deviations > 0)
    noise = 8 * len(matrix) * np.finfo(float).eps
    with threads_for(matrix.size):
        factor, order, rank, _ = dpstrf(matrix * np.outer(inverse, inverse), tol=noise)
    root = np.empty((rank, len(matrix)))
    root[:, order - 1] = np.triu(factor[:rank])
    scaled: Floats = root * deviations
    return scaled
