"""Rows of constraints: dense, or sparse where there is one for each of thousands of groups."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from minimax_cli.model.arrays import Floats, Indices

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Matrix: TypeAlias = "Floats | csr_array[np.float64]"


@dataclass(frozen=True, eq=False)
class Group:
    """A vector that is 0 but for its members."""

    members: Indices
    values: Floats
    size: int

    def __matmul__(self, vector: Floats) -> float:
        return float(self.values @ vector[self.members])

    def in_full(self) -> Floats:
        """The whole vector, with its zeros."""
        vector = np.zeros(self.size)
        vector[self.members] = self.values
        return vector


def from_rows(rows: Sequence[Floats | Group]) -> Matrix:
    """The matrix of those rows, which is sparse if any of them is."""
    if not any(isinstance(row, Group) for row in rows):
        return np.array(rows)
    from scipy.sparse import csr_array  # loads slowly

    groups = [
        row if isinstance(row, Group) else Group(row.nonzero()[0], row[row != 0], len(row))
        for row in rows
    ]
    starts = np.cumsum([0, *(len(each.members) for each in groups)])
    values = np.concatenate([each.values for each in groups])
    members = np.concatenate([each.members for each in groups])
    return csr_array((values, members, starts), shape=(len(rows), groups[0].size))


def stacked(upper: Matrix, lower: Matrix) -> Matrix:
    """One matrix above another. The result is sparse if either is."""
    if isinstance(upper, np.ndarray) and isinstance(lower, np.ndarray):
        return np.concatenate((upper, lower))
    from scipy.sparse import csr_array, vstack

    both: csr_array[np.float64] = vstack([csr_array(upper), csr_array(lower)], format="csr")
    return both


def rows_of(matrix: Matrix, positions: Indices | list[int]) -> Floats:
    """The rows at those positions, as a dense array."""
    return (
        matrix.take(positions, axis=0)
        if isinstance(matrix, np.ndarray)
        else dense(matrix[positions])
    )


def columns(matrix: Matrix, positions: Indices) -> Matrix:
    """The columns at those positions."""
    return matrix.take(positions, 1) if isinstance(matrix, np.ndarray) else matrix[:, positions]


def scaled_rows(matrix: Matrix, positions: Indices, factors: Floats) -> Matrix:
    """The rows at those positions, each times its factor."""
    if isinstance(matrix, np.ndarray):
        chosen: Floats = matrix[positions]
        chosen *= factors[:, None]
        return chosen
    rows: csr_array[np.float64] = matrix[positions]
    rows.data *= np.repeat(factors, np.diff(rows.indptr))
    return rows


def dense(matrix: Any) -> Floats:
    """A matrix as a dense array, whichever form it has."""
    found: Floats = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
    return found


def largest_entries(matrix: Matrix) -> Floats:
    """The largest absolute value in each row, or 1 for a row of zeros."""
    largest = np.maximum(dense(matrix.max(axis=1)), -dense(matrix.min(axis=1))).ravel()
    return np.where(largest > 0, largest, 1.0)
