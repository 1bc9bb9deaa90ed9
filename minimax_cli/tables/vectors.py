"""Reads vectors with a value for each asset from a table, matching the assets by name."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from minimax_cli.errors import InputError, counted, listed, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.tables import units
from minimax_cli.tables.areas import RANGE_ADVICE
from minimax_cli.tables.names import AssetIndex, fold
from minimax_cli.tables.numbers import BLANKS, is_number
from minimax_cli.tables.selection import where_advice
from minimax_cli.tables.table import Table, find_label
from minimax_cli.tables.vocabulary import ACCOUNT, BELIEFS, DESCRIPTIONS, NAMES, SIDES, word

_SAMPLED = 200  # rows in which a far column must show a name


class Vectors:
    """A table with the assets down it or across it, and a vector in each column or row.

    In a `sparse` one (a benchmark, holdings, an exposure) an asset left out is 0, and an unknown
    name is an error. In any other, each asset must be there, and unknown names are ignored.

    A `choice` is a vector's index in `labels`. `_slots` holds each vector's column or row in the
    table, and `_places` the row or column of each line that names an asset.
    """

    def __init__(self, table: Table, asset_index: AssetIndex, sparse: bool) -> None:
        self._table, self._asset_index, self._sparse = table, asset_index, sparse
        rows, columns = range(len(table.lines)), range(len(table.header))
        self.cells, self.titles = len(rows) * len(columns), table.titles
        key = self._key = name_column(table, asset_index)
        names = table.names(key)
        across, down = asset_index.count_in(table.header), asset_index.count_in(names)
        self._across = across > down
        self.names_none = not across and not down
        for row in table.unread if self.names_none else ():
            if any(map(asset_index.knows, row.cells)):
                raise table.wrong_table_error(row)
        for label in table.header if self._across else names:
            if not asset_index.knows(label) and word(label) in BELIEFS:
                asset_index.notices.warn(
                    f"{table.name}: {quoted(label)} is not read. Give those as `model.beliefs`."
                )
        if self._across:
            skip = 0 if asset_index.knows(table.header[0]) else 1
            self._join(table.header[skip:], lambda _: table.at(), skip)
            self._slots = list(rows)
            self.labels = table.text(0) if skip else [""] * len(rows)
            return
        self._refuse_lost_rows(names)
        self._join(names, table.at)
        self._slots = [c for c in columns if c > key or (c < key and table.header[c].strip())]
        self.labels = [table.header[column].strip() for column in self._slots]

    def _refuse_lost_rows(self, names: Sequence[str]) -> None:
        """Reports an asset's row taken for a header, title or footnote, which would read as 0."""
        table, asset_index, key = self._table, self._asset_index, self._key

        def is_lost(name: str) -> bool:
            return asset_index.knows(name) and fold(name) not in within()

        within = cache(lambda: set(map(fold, names)))
        if table.headed and is_lost(table.header[key]):
            raise InputError(f"{table.at()}: this is taken for the header. Add one above it.")
        for row in table.unread:
            if is_lost(row.cells[key]):
                raise table.cut_off(row, key)
        for row in table.above:
            if is_lost(row.cells[key]):
                asset_index.notices.warn(
                    f"{table.name}:{row.line}: {quoted(row.cells[key])} is not read, since the "
                    f"header is on line {table.header_line}. Move it below that, or {RANGE_ADVICE}."
                )

    def _join(
        self, names: Sequence[str], where: Callable[[int | None], str], skip: int = 0
    ) -> None:
        """Finds the rows or columns that name assets. `skip` is where the first name stands."""
        table, index = self._table, self._asset_index
        try:
            found = index.join(names, where, complete=not self._sparse, closed=self._sparse)
        except InputError as error:
            advice = table.unrenamed + where_advice(table, self._key, index.knows)
            advice += f" If the table is misjudged: {RANGE_ADVICE}." * self.names_none
            raise InputError(f"{error}{advice}") from None
        self._assets, self._places = list(found), [place + skip for place in found.values()]

    def offers(self, column: str | None) -> bool:
        """Whether the table has a column or row of that name. None asks for none, and passes."""
        return column is None or self._table.offers(column)

    def choose(self, column: str | None, preferred: Sequence[str]) -> int:
        """Picks the vector named `column`; else the only one; else one with a preferred name."""
        choice = self._find(column, preferred)
        if not self._across and "" in self.labels:
            self._table.refuse_merged(self._slots[choice], self._by_subheading(choice))
        return choice

    def _by_subheading(self, choice: int) -> str:
        """Says how to choose a column under a merged heading, if the next row names it."""
        table, slot = self._table, self._slots[choice]
        under = table.cell(0, slot).strip()
        if (
            table.bounded
            or 0 in self._places
            or not under
            or (is_number(under) and not under.isdigit())
        ):
            return ""
        return f"Say which, as in `column: {quoted(f'{self.labels[choice]} {under}')}`."

    def _find(self, column: str | None, preferred: Sequence[str]) -> int:
        noun = "row" if self._across else "column"
        if column is not None:
            return find_label(column, self.labels, self._table.at(), noun)
        options = self.numeric(wanted=preferred)
        if len(options) == 1:
            return options[0]
        labels = [self.labels[option] for option in options]
        for name in preferred:
            if name.casefold() in map(str.casefold, labels):
                self._asset_index.notices.note(
                    f"{self._table.name}: read the {noun} {quoted(name)}."
                )
                return find_label(name, self.labels, self._table.at(), noun)
        raise InputError(
            f"{self._table.at()}: it has the {noun}s {listed(map(quoted, labels))}. "
            "Keep just one, or in a config say which: {file: ..., column: ...}."
            + ("" if all(labels) else f" Where they have no names: {RANGE_ADVICE}.")
        )

    def named(self, column: str | None, labels: bool) -> dict[str, int]:
        """Maps names to choices, for the vector named `column` or else for every numeric one.

        `labels` means that the names will label scenarios, and so may not hold a /.
        """
        table, choices = self._table, dict[str, int]()
        for choice in [self.choose(column, ())] if column else self.numeric():
            name = self.labels[choice]
            where = table.at(self._slots[choice] if self._across else None)
            if not name or choices.setdefault(name, choice) != choice:
                noun = "row" if self._across else "column"
                fault = f"{quoted(name)} names two {noun}s" if name else f"a {noun} has no name"
                raise InputError(
                    f"{where}: {fault}. Each needs a name of its own, in one header row with "
                    "no merged cells. A row that starts with # is a comment. "
                    f"To read only a part: {RANGE_ADVICE}."
                )
            if labels and "/" in name:
                raise InputError(
                    f"{where}: {quoted(name)} holds a /, which joins the parts of a scenario's "
                    "label. Rename it there, or name it in the config, as in "
                    f"NAME: {{file: ..., column: {quoted(name)}}}."
                )
        return choices

    def numeric(self, wanted: Sequence[str] = ()) -> list[int]:
        """Lists the vectors, less any column of text. A broken one stays, to be refused later."""
        table, notices = self._table, self._asset_index.notices
        if not self._slots:
            raise InputError(f"{table.at()}: it has names alone. Add a column of numbers.")
        places, names = range(len(self._slots)), {name.casefold() for name in wanted}
        numeric = [
            p
            for p in places
            if self._across
            or table.is_for_numbers(self._slots[p])
            or self.labels[p].casefold() in names
        ]
        if not numeric:
            return list(places)
        if not names.intersection(self.labels[p].casefold() for p in numeric):
            for label in (self.labels[p] for p in sorted(set(places) - set(numeric))):
                report = notices.note if not label or word(label) in DESCRIPTIONS else notices.warn
                report(
                    f"{table.at()}: the column {quoted(label)} has no numbers, so is passed over."
                )
        return numeric

    def read(self, choices: Sequence[int], unit: float, fill: float = 0.0) -> Floats:
        """Reads the chosen vectors in the shape (choices, assets), with `fill` for one left out."""
        vectors = np.full((len(choices), len(self._asset_index)), fill)
        vectors[:, self._assets] = self._numbers(choices, unit)
        return vectors

    def _numbers(self, choices: Sequence[int], unit: float) -> Floats:
        """Reads and checks the chosen vectors, in the shape (choices, lines that name an asset)."""
        table, places = self._table, self._places
        slots = [self._slots[choice] for choice in choices]
        rows, columns = (slots, places) if self._across else (places, slots)
        if not self._across and not table.is_plain:
            self._refuse_other_names(slots)
        values = table.numbers(rows, columns, unit)
        gaps = np.argwhere(np.isnan(values))
        for row, column in gaps:
            if not self._sparse or table.cell(rows[row], columns[column]).strip() not in BLANKS:
                raise gap_error(table, rows[row], columns[column])
        if len(gaps):
            blanks, first = counted(len(gaps), "blank"), table.at(rows[gaps[0, 0]])
            self._asset_index.notices.warn(f"{first}: read {blanks} as 0, the first on this line.")
        values = np.nan_to_num(values if self._across else values.T, copy=False)
        for choice, vector in zip(choices, values, strict=True):
            if self._sparse:  # weights show their units by their total
                self._refuse_unsigned_shorts(vector)
            else:
                self._check_units(choice, vector, unit)
        return values

    def _refuse_other_names(self, columns: Sequence[int]) -> None:
        """Refuses two tables side by side that list their names in different orders."""
        table, key = self._table, self._key
        for other in range(max(columns)):
            heading = word(table.header[other])
            if other <= key and not any(other < each < key for each in columns):
                continue
            if heading not in NAMES and table.is_numeric(other):
                continue
            pairs = [(a, b) for a, b in zip(table.text(other), table.text(key), strict=True) if a]
            known = [(a, b) for a, b in pairs if self._asset_index.knows(a)]
            if heading in DESCRIPTIONS - NAMES and 2 * len(known) <= len(self._places):
                continue  # such as a currency, which happens to be an asset too
            if len(dict(pairs)) == len(pairs) and any(fold(a) != fold(b) for a, b in known):
                raise InputError(
                    f"{table.at()}: columns {min(key, other) + 1} and {max(key, other) + 1} both "
                    f"hold names, in different orders. Sort them alike, or {RANGE_ADVICE}."
                )

    def _refuse_unsigned_shorts(self, vector: Floats) -> None:
        table = self._table
        sides = () if self._across else (c for c in self._slots if word(table.header[c]) in SIDES)
        for column in sides:
            for row, value in zip(self._places, vector, strict=True):
                if value > 0 and word(table.cell(row, column)) == "short":
                    raise InputError(
                        f"{table.describe(row, column)} is not read, and the weight beside it is "
                        "above 0. Write a short as a negative weight."
                    )

    def _check_units(self, choice: int, vector: Floats, unit: float) -> None:
        table, slot, places = self._table, self._slots[choice], self._places
        heading = self.labels[choice]
        if not self._across and 0 not in places and not is_number(table.cell(0, slot)):
            heading = f"{heading} {table.cell(0, slot)}".strip()  # a row of units
        if not units.is_stated(heading):
            heading = next(filter(units.is_in_title, table.titles), heading)
        if table.is_plain and not units.is_stated(heading):
            return  # all are bare, and their text is slow to extract
        cells = [table.cell(slot, p) if self._across else table.cell(p, slot) for p in places]
        if reason := units.wrong_units_reason(heading, cells, vector, unit):
            or_else = ", or give that source `units: percent`" if unit == 1 else ""
            self._asset_index.notices.warn(
                f"{table.at()}: {reason}. If that is wrong, write each number with its % or bp"
                f"{or_else}."
            )


def name_column(table: Table, asset_index: AssetIndex) -> int:
    """Finds the column that holds the most asset names.

    A tie goes to the first that is not headed as a currency or another description. Rows that name
    no asset, as in an account of cash alone, go by the table that they were taken from.
    """
    if table.is_plain:
        return 0
    sample = range(min(len(table.lines), _SAMPLED))
    headed = [place for place, heading in enumerate(table.header) if word(heading) in NAMES]
    worded = [
        column
        for column in range(3, len(table.header))
        if not is_number(table.cell(0, column))
        and any(asset_index.knows(table.cell(row, column)) for row in sample)
    ]

    def rank(column: int) -> tuple[bool, int, bool]:
        count, heading = asset_index.count_in(table.names(column)), word(table.header[column])
        is_own = not heading.startswith("underlying")  # an option is not the stock that it is on
        return bool(count) and is_own, count, bool(count) and heading not in DESCRIPTIONS - NAMES

    best = max(sorted({*headed, *range(len(table.header))[:3], *worded}), key=rank)
    if asset_index.count_in(table.names(best)):
        return best
    if table.whole and not table.whole.is_plain and len(table.whole.lines) > len(table.lines):
        return name_column(table.whole, asset_index)
    return headed[0] if headed and ACCOUNT.fullmatch(word(table.header[best])) else best


def gap_error(table: Table, row: int, column: int) -> InputError:
    """Builds the error for a cell that must hold a number and has none."""
    return InputError(f"{table.describe(row, column)} is a gap. Fill in the number.")
