"""Upper limits on the size of inputs and results. Each lies well above real use."""

from __future__ import annotations

from typing import NamedTuple

from minimax_cli.errors import InputError


class Ceiling(NamedTuple):
    """An upper limit on a count, with the words that name what is counted in its error message."""

    most: int
    what: str

    def check(self, count: float, where: str) -> None:
        """Raise `InputError`, naming `where`, if the count is over the limit."""
        if count > self.most:
            raise InputError(f"{where}: this is past the limit of {self.most:,} {self.what}.")


FILE_BYTES = Ceiling(2**31, "bytes in a data file")
WORKBOOK_BYTES = Ceiling(2**30, "bytes in an unpacked workbook")
TABLE_CELLS = Ceiling(100_000_000, "cells in a table that is not plain numbers")
CONFIG_BYTES = Ceiling(2**24, "bytes in a config; move large tables to CSV files")
YAML_DEPTH = Ceiling(32, "levels of YAML nesting")
YAML_VALUES = Ceiling(2_000_000, "YAML values, with aliases expanded")
ASSETS = Ceiling(100_000, "assets")
DENSE_ASSETS = Ceiling(
    10_000,
    "assets in a dense covariance; give `loadings`, `factor_covariance` and `specific_volatility`, "
    "or use `estimator: factor`",
)
SCENARIOS = Ceiling(100_000, "scenarios")
GRID_POINTS = Ceiling(10_000, "grid points")
RESULT_ROWS = Ceiling(100_000_000, "rows of results; use a coarser grid or fewer scenarios")

LARGEST_NUMBER = 1e15
