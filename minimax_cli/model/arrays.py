"""Array types, and the two kernels that every layer needs."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dsymv

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

_SMALL = 128  # below this order, choosing a cheaper product costs more than it saves


def peak(vector: Floats) -> float:
    """`vector.max()`, NaN and all, without the overhead that dominates on a short vector."""
    return vector.item(vector.argmax())


def symmetric_product(matrix: Floats, vector: Floats) -> Floats:
    """`matrix @ vector` for a symmetric matrix, reading as little of it as will do."""
    if len(vector) < _SMALL:
        return matrix @ vector
    held = vector.nonzero()[0]
    if 8 * len(held) < len(vector):
        return vector[held] @ matrix[held]
    return dsymv(1.0, matrix.T, vector)
