"""Lists of α."""

from __future__ import annotations

from typing import NamedTuple


class Auto(NamedTuple):
    """A grid of that many points from infinity to 0, spread evenly along the frontier."""

    points: int = 40


Grid = list[float] | Auto


def grid_size(grid: Grid) -> int:
    """The number of points in a grid."""
    return grid.points if isinstance(grid, Auto) else len(grid)
