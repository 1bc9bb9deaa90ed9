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


class PackedCeiling(NamedTuple):
    """An upper limit on what a packed file holds, so that a small one cannot cost much to read."""

    floor: int
    """The count that any file may hold."""
    per_byte: int
    what: str

    def most(self, packed: int) -> int:
        """Return the limit for a file of `packed` bytes."""
        return max(self.floor, self.per_byte * packed)

    def check(self, count: float, packed: int, where: str) -> None:
        """Raise `InputError` if the count is too much for a file of `packed` bytes."""
        if count > (most := self.most(packed)):
            raise InputError(
                f"{where}: unpacked, this is past the limit of {most:,} {self.what} for a file of "
                f"{packed:,} bytes. Check that it is the right file. If so, save the table alone "
                "as plain CSV."
            )


FILE_BYTES = Ceiling(2**31, "bytes in a data file")
WORKBOOK_BYTES = Ceiling(2**30, "bytes in an unpacked workbook")
UNPACKED_BYTES = PackedCeiling(2**27, 100, "bytes")
UNPACKED_CELLS = PackedCeiling(10_000_000, 12, "cells")
UNPACKED_LINES = PackedCeiling(500_000, 4, "lines")
TABLE_CELLS = Ceiling(100_000_000, "cells in a table that is not plain numbers")
CONFIG_BYTES = Ceiling(2**24, "bytes in a config; move large tables to CSV files")
EXTENDED = Ceiling(100, "configs that one config extends")
YAML_DEPTH = Ceiling(32, "levels of YAML nesting")
YAML_VALUES = Ceiling(2_000_000, "YAML values, with aliases expanded")
ASSETS = Ceiling(100_000, "assets")
DENSE_ASSETS = Ceiling(
    10_000,
    "assets in a dense covariance; give `loadings`, `factor_covariance` and `specific_volatility`, "
    "or use `estimator: factor`",
)
SCENARIOS = Ceiling(100_000, "scenarios")
OUTCOMES = Ceiling(200_000_000, "outcomes × assets in one risk; use fewer outcomes")
GRID_POINTS = Ceiling(10_000, "grid points")
RESULT_ROWS = Ceiling(100_000_000, "rows of results; use a coarser grid or fewer scenarios")

LARGEST_NUMBER = 1e15
