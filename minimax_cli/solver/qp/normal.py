"""The equations of one interior-point step, with the variables eliminated.

    x / ease + U'Ux + A'y = push,    Ax - Et - give * y = -missed,    E'y = unshared

What is left is as large as U and A have rows. The rows of small groups, of which there may be
thousands, barely touch one another, and are eliminated next by a sparse factor.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from minimax_cli.model.arrays import Floats
from minimax_cli.model.matrices import Matrix, dense

_APART = 1 + 1e-14  # multiplies the diagonal, which keeps dependent rows apart
_SMALL_GROUP = 50  # a row is one if it holds less than one variable in so many


class Normal:
    def __init__(self, common: Floats, rows: Matrix, members: Floats) -> None:
        """U, A and E."""
        self.common, self.rows, self.members = common, rows, members
        self._is_small = np.zeros(len(members), dtype=bool)
        if not isinstance(rows, np.ndarray):
            few = np.diff(rows.indptr) * _SMALL_GROUP < rows.shape[1]
            self._is_small = few & ~members.any(axis=1)
        self._small: Any = rows[self._is_small.nonzero()[0]]
        self._large = np.concatenate((common, dense(rows[(~self._is_small).nonzero()[0]])))
        self._border = np.pad(members[~self._is_small], ((len(common), 0), (0, 0)))

    def factor(self, ease: Floats, give: Floats) -> bool:
        """Returns whether it could."""
        self._ease, scaled = ease, self._large * np.sqrt(ease)
        inner = scaled @ scaled.T
        own = np.concatenate((np.ones(len(self.common)), give[~self._is_small]))
        inner[np.diag_indices(len(inner))] = (inner.diagonal() + own) * _APART
        if not np.isfinite(inner).all():
            return False
        if self._is_small.any():
            from scipy.sparse import diags_array
            from scipy.sparse.linalg import splu

            eased = self._small @ diags_array(ease)
            among = eased @ self._small.T + diags_array(give[self._is_small])
            among.setdiag(among.diagonal() * _APART)
            self._sparse, self._across = splu(among.tocsc()), eased @ self._large.T
            self._through = self._sparse.solve(self._across)
            inner -= self._across.T @ self._through
        corner = np.zeros((self._border.shape[1],) * 2)
        system = np.block([[inner, self._border], [self._border.T, corner]])
        self._lower_upper, self._pivots, failed = dgetrf(system)
        return not failed

    def solve(
        self, push: Floats, missed: Floats, unshared: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """x, y and t."""
        is_small, factors, count = self._is_small, len(self.common), len(self._large)
        side = self._large @ (self._ease * push) + np.pad(missed[~is_small], (factors, 0))
        small_side = self._small @ (self._ease * push) + missed[is_small]
        if is_small.any():
            side -= small_side @ self._through
        found = dgetrs(self._lower_upper, self._pivots, np.concatenate((side, unshared)))[0]
        prices = np.empty(len(missed))
        prices[~is_small] = found[factors:count]
        if is_small.any():
            prices[is_small] = self._sparse.solve(small_side) - self._through @ found[:count]
        pull = found[:count] @ self._large + prices[is_small] @ self._small
        return self._ease * (push - pull), prices, found[count:]
