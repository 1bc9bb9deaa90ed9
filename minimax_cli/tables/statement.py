"""A table of amounts by name: a broker's positions, or a fund's holdings."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from minimax_cli.errors import InputError
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.dates import is_date
from minimax_cli.tables.ledger import Ledger, Rules, Tally
from minimax_cli.tables.names import Roster
from minimax_cli.tables.numbers import is_gap, is_number
from minimax_cli.tables.table import Table
from minimax_cli.tables.vectors import Vectors


class Statement(Vectors):
    """Its lines may be totals, repeat a name, or name no asset."""

    def __init__(self, table: Table, roster: Roster, rules: Rules) -> None:
        self._rules = rules
        super().__init__(table, roster, sparse=True)

    def _join(
        self, names: Sequence[str], where: Callable[[int | None], str], skip: int = 0
    ) -> None:
        """A line with a name alone heads a group, unless that name is an asset's."""
        lines = self._lines = [
            place + skip
            for place, name in enumerate(names)
            if self._across or self._roster.knows(name) or not self._table.is_heading(place)
        ]
        self._ledger = Ledger(
            [names[line - skip] for line in lines],
            lambda line: where(None if line is None else lines[line] - skip),
            self._roster,
            self._rules,
            self._remarks,
        )
        self._places = [lines[line] for line in self._ledger.ours]

    def _remarks(self, line: int) -> list[str]:
        """The words on a line, with the longest first, since that is the likeliest to say what."""
        columns = () if self._across else range(len(self._table.header))
        cells = (self._table.cell(self._lines[line], column).strip() for column in columns)
        words = (c for c in cells if not (is_gap(c) or is_number(c) or is_date(c)))
        return sorted(words, key=len, reverse=True)

    def tallies(self, choices: Sequence[int], unit: float) -> list[Tally]:
        ledger, amounts = self._ledger, np.empty((len(choices), len(self._lines)))
        amounts[:, ledger.ours] = self._numbers(choices, unit)
        for choice, row in zip(choices, amounts, strict=True):
            row[ledger.rest] = self._on_other_lines(self._slots[choice], unit)
        return [ledger.tally(row) for row in amounts]

    def _on_other_lines(self, slot: int, unit: float) -> Floats:
        """NaN where there are no digits, as in a footnote. A garbled number is still refused."""
        table, places = self._table, [self._lines[line] for line in self._ledger.rest]
        cells = [table.cell(slot, p) if self._across else table.cell(p, slot) for p in places]
        figures = [at for at, cell in enumerate(cells) if any(map(str.isdigit, cell))]
        chosen, values = [places[at] for at in figures], np.full(len(places), np.nan)
        rows, columns = ([slot], chosen) if self._across else (chosen, [slot])
        try:
            values[figures] = table.numbers(rows, columns, unit).ravel()
        except InputError:
            if self._rules.others:
                raise
        return values
