"""The Newton equations of one interior-point step, reduced to the normal equations.

    (D + U'U) x + A'y = dual_residual,    Ax - Et - Gy = -primal_residual,    E'y = sum_residual

D and G are diagonal, U'U is the Hessian's low-rank part, A holds the rows, and E says which rows
belong to each max term. Eliminating x leaves as many equations as U and A have rows. The rows of
small groups, of which there may be thousands, barely touch one another, and are eliminated next by
a sparse factorisation.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.lapack import dgetrf, dgetrs
from minimax_cli.model.matrices import Matrix, dense

_APART = 1 + 1e-14  # multiplies the diagonal, which keeps dependent rows apart
_SMALL_GROUP = 50  # a row is one if it holds less than one variable in so many


class NormalEquations:
    """The equations for the matrices U (`common`), A (`rows`) and E (`members`)."""

    def __init__(self, common: Floats, rows: Matrix, members: Floats) -> None:
        self.common, self.rows, self.members = common, rows, members
        self._is_small = np.zeros(len(members), dtype=bool)
        if not isinstance(rows, np.ndarray):
            few = np.diff(rows.indptr) * _SMALL_GROUP < rows.shape[1]
            self._is_small = few & ~members.any(axis=1)
        self._small: Any = rows[self._is_small.nonzero()[0]]
        self._large = np.concatenate((common, dense(rows[(~self._is_small).nonzero()[0]])))
        self._border = np.pad(members[~self._is_small], ((len(common), 0), (0, 0)))

    def factor(self, inverse_diagonal: Floats, row_diagonal: Floats) -> bool:
        """Factors the equations for the diagonals of inv(D) and G, and returns whether it could."""
        self._inverse_diagonal, scaled = inverse_diagonal, self._large * np.sqrt(inverse_diagonal)
        inner = scaled @ scaled.T
        own = np.concatenate((np.ones(len(self.common)), row_diagonal[~self._is_small]))
        inner[np.diag_indices(len(inner))] = (inner.diagonal() + own) * _APART
        if not np.isfinite(inner).all():
            return False
        if self._is_small.any():
            from scipy.sparse import diags_array
            from scipy.sparse.linalg import splu

            scaled_small = self._small @ diags_array(inverse_diagonal)
            among = scaled_small @ self._small.T + diags_array(row_diagonal[self._is_small])
            among.setdiag(among.diagonal() * _APART)
            self._sparse, self._across = splu(among.tocsc()), scaled_small @ self._large.T
            self._through = self._sparse.solve(self._across)
            inner -= self._across.T @ self._through
        corner = np.zeros((self._border.shape[1],) * 2)
        system = np.block([[inner, self._border], [self._border.T, corner]])
        self._lower_upper, self._pivots, failed = dgetrf(system)
        return not failed

    def solve(
        self, dual_residual: Floats, primal_residual: Floats, sum_residual: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The solution x, y and t for those right-hand sides, from the last factorisation."""
        is_small, factors, count = self._is_small, len(self.common), len(self._large)
        side = self._large @ (self._inverse_diagonal * dual_residual) + np.pad(
            primal_residual[~is_small], (factors, 0)
        )
        small_side = (
            self._small @ (self._inverse_diagonal * dual_residual) + primal_residual[is_small]
        )
        if is_small.any():
            side -= small_side @ self._through
        found = dgetrs(self._lower_upper, self._pivots, np.concatenate((side, sum_residual)))[0]
        multipliers = np.empty(len(primal_residual))
        multipliers[~is_small] = found[factors:count]
        if is_small.any():
            multipliers[is_small] = self._sparse.solve(small_side) - self._through @ found[:count]
        combined = found[:count] @ self._large + multipliers[is_small] @ self._small
        return self._inverse_diagonal * (dual_residual - combined), multipliers, found[count:]
