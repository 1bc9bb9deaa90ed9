"""The free assets' block of a weighted sum of covariances.

Gathering a block costs more than factoring it, and fresh memory costs nearly as much. So each
covariance's block is kept while the free assets stay the same, in memory that is used again.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.model.lapack import daxpy
from minimax_cli.model.risk import DenseRisk

_MOST_KEPT = 8_000_000  # numbers
_BAND = 32_768  # numbers that stay in the processor's cache


class Blocks:
    """The memory in which blocks are kept from one iteration to the next."""

    def __init__(self) -> None:
        self._memory: Floats = np.empty(0)
        self._assets = b""
        self._kept: list[DenseRisk | None] = []
        """The matrix whose block is in each slot of the memory. The sum comes after those."""

    def weighted(self, parts: Sequence[tuple[float, DenseRisk]], assets: Indices) -> Floats:
        """Those assets' block of Σ weight × risk. The caller or the next call may overwrite it."""
        order, size = len(assets), (len(parts) + 1) * len(assets) ** 2
        if len(parts) < 2 or size > _MOST_KEPT:
            return _weighted_afresh(parts, assets)
        if size > len(self._memory):
            self._memory, self._assets = np.empty(min(2 * size, _MOST_KEPT)), b""
        if assets.tobytes() != self._assets or len(parts) != len(self._kept):
            self._assets, self._kept = assets.tobytes(), [None] * len(parts)
        *slots, total = self._memory[:size].reshape(-1, order, order)
        for position, (weight, matrix) in enumerate(parts):
            if self._kept[position] is not matrix:
                self._kept[position] = matrix
                _gather(matrix, assets, slots[position])
            if position:
                daxpy(slots[position].ravel(), total.ravel(), a=weight)
            else:
                np.multiply(slots[0], weight, out=total)
        return np.asarray(total)


def _weighted_afresh(parts: Sequence[tuple[float, DenseRisk]], assets: Indices) -> Floats:
    total, shape = None, (len(assets), len(assets))
    for weight, matrix in parts:
        part = _gather(matrix, assets, np.empty(shape))
        part *= weight
        total = part if total is None else np.add(total, part, out=total)
    return np.zeros(shape) if total is None else total


def _gather(risk: DenseRisk, assets: Indices, out: Floats) -> Floats:
    matrix = risk.matrix
    band = max(1, _BAND // len(matrix))
    for start in range(0, len(assets), band):
        rows = matrix.take(assets[start : start + band], 0)
        rows.take(assets, 1, out=out[start : start + band], mode="clip")
    return out
