"""Lists of α."""

from __future__ import annotations

from typing import NamedTuple


class Auto(NamedTuple):
    """That many points from infinity to 0, spread evenly along the frontier."""

    points: int = 40


Grid = list[float] | Auto


def grid_size(grid: Grid) -> int:
    return grid.points if isinstance(grid, Auto) else len(grid)
