"""Array types, and the kernels that every layer needs."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from minimax_cli.model.lapack import dsymv
from minimax_cli.threads import threads_for

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Assets = Indices | slice
"""The positions of some assets."""
EVERY = slice(None)

_SPARSE = 8
_SMALL = 128  # below this order, choosing a cheaper product costs more than it saves


def peak(vector: Floats) -> float:
    """The largest entry, or NaN if there is one. On a short vector it is quicker than `max`."""
    return vector.item(vector.argmax())


def largest(scores: Floats, among: Indices, most: int) -> Indices:
    """The positions in `among` that have the highest scores, up to `most` of them."""
    if len(among) <= most:
        return among
    return among[np.argpartition(-scores[among], most)[:most]]


def is_sparse(vector: Floats) -> bool:
    """Whether a product gains by gathering just the rows that the vector picks out."""
    return len(vector) >= _SMALL and _SPARSE * int(np.count_nonzero(vector)) < len(vector)


def symmetric_product(matrix: Floats, vector: Floats) -> Floats:
    """The product of a symmetric matrix and a vector, reading as little of it as will do."""
    if len(vector) < _SMALL:
        product: Floats = matrix.dot(vector)  # `@` has twice the overhead
        return product
    if is_sparse(vector):
        held = vector.nonzero()[0]
        return vector[held] @ matrix[held]
    with threads_for(matrix.size):
        return dsymv(1.0, matrix.T, vector)


def block_diagonal(*blocks: Floats) -> Floats:
    """The matrix with those blocks down its diagonal. SciPy's own loads slowly."""
    whole, row, column = np.zeros(np.sum([block.shape for block in blocks], axis=0)), 0, 0
    for block in blocks:
        whole[row : (row := row + len(block)), column : (column := column + block.shape[1])] = block
    return whole
