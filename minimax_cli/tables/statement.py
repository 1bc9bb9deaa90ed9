"""Reads a table of amounts by name, such as a broker's positions or a fund's holdings."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache, partial

import numpy as np

from minimax_cli.errors import InputError, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.notices import Notices
from minimax_cli.tables.currency_codes import is_sign, unit_headed, without_units
from minimax_cli.tables.dates import is_date
from minimax_cli.tables.face_values import face_value_signs
from minimax_cli.tables.line_currencies import LineCurrencies
from minimax_cli.tables.names import AssetIndex, fold
from minimax_cli.tables.not_positions import (
    refuse_snapshots,
    refuse_transactions,
    warn_of_closed,
    warn_of_other_lists,
)
from minimax_cli.tables.numbers import is_gap, is_number
from minimax_cli.tables.position_lines import CountingRules, LineMoney, PositionLines, Tally
from minimax_cli.tables.selection import note_accounts
from minimax_cli.tables.subtotals import find_subtotals, report_subtotals
from minimax_cli.tables.sums import ExportSums
from minimax_cli.tables.table import Table
from minimax_cli.tables.tie_out import TieOut
from minimax_cli.tables.totals import find_totals, total_evidence
from minimax_cli.tables.value_currencies import Exchange, LocalValues
from minimax_cli.tables.vectors import Vectors
from minimax_cli.tables.vocabulary import AMOUNTS, SNAPSHOT_DATES, word

_LETTER, _DIGIT = re.compile(r"[^\W\d_]"), re.compile(r"\d")
_NEGATIVE = re.compile(r"^\s*[-(\N{MINUS SIGN}][\d.,]*[1-9]|[1-9][\d.,]*-\s*$")
_SHARES = re.compile("%|weight|percent", re.I)
_CONVERTED = re.compile("base|account|acct|reporting", re.I)


class Statement(Vectors):
    """A table of amounts by name, whose lines may be totals, repeat a name, or name no asset."""

    def __init__(self, table: Table, asset_index: AssetIndex, rules: CountingRules) -> None:
        self._rules = rules
        super().__init__(table, asset_index, sparse=True)
        if self.names_none and table.whole:  # one account of several may hold nothing but cash
            lines = self._positions.unmatched_lines.values()
            self.names_none = not all(each.is_cash or each.evidence for each in lines)

    def _join(
        self, names: Sequence[str], where: Callable[[int | None], str], skip: int = 0
    ) -> None:
        """Matches lines to assets. A name alone on its line heads a group, unless an asset's."""
        lines = self._lines = [
            place + skip
            for place, name in enumerate(names)
            if self._across or self._asset_index.knows(name) or not self._is_heading(place, name)
        ]
        self._positions = PositionLines(
            [names[line - skip] for line in lines],
            lambda line: where(None if line is None else lines[line] - skip),
            self._asset_index,
            self._rules,
            self._remarks,
        )
        self._places = [lines[line] for line in self._positions.matched]

    def _is_heading(self, row: int, name: str) -> bool:
        units = row == 0 and not name.strip() and _gives_units(self._table)
        return units or self._table.is_heading(row)

    def _remarks(self, line: int) -> list[str]:
        worded = not (self._across or self._table.is_plain)
        return _words(self._table, self._lines[line]) if worded else []

    def choose_amounts(self, column: str | None, own: str, words: Sequence[str]) -> int:
        """Picks the vector of amounts: the named `column`, the only one, or one with a usual name.

        `own` is the source's name, and `words` are the usual headings of such amounts.
        """
        usual = [label for each in words for label in self.labels if word(label) == each]
        usual += [x for each in words for x in self.labels if word(without_units(x)) == each]
        if self._rules.kind and column is None:  # the sums may show Amount to be a quantity
            counts = [x for at, x in enumerate(self.labels) if self.is_quantity(at)]
            money = [label for label in usual if label not in counts]
            usual = usual + counts if self._rules.kind == "quantities" else money
        return self.choose(column, [own, *usual])

    def bare_among_percent(self, choice: int) -> str | None:
        """Describes the first number with no % in a column where others have one, if any."""
        table, slot = self._table, self._slots[choice]
        cells = [] if table.is_plain else [self._cell_at(place, slot) for place in self._places]
        bare = [at for at in cells if re.fullmatch(r"[^%]*[1-9][^%p]*", table.cell(*at))]
        marked = bare and any("%" in table.cell(*at) for at in cells)
        return table.describe(*bare[0]) if marked else None

    def other_date(self) -> str | None:
        """Describes a date that shows an asset's lines to be snapshots and not accounts, if any."""
        table = self._table
        columns = (at for at, heading in enumerate(table.header) if word(heading) in SNAPSHOT_DATES)
        for column in columns if self._rules.repeats and not self._across else ():
            dates: dict[str, str] = {}
            for row in self._places:
                date = table.cell(row, column).strip()
                if dates.setdefault(fold(table.cell(row, self._key)), date) != date:
                    return table.describe(row, column)
        return None

    def _cell_at(self, place: int, slot: int) -> tuple[int, int]:
        return (slot, place) if self._across else (place, slot)

    def units(self, choice: int) -> list[str]:
        """Returns the unit of currency that the table gives each line's number in a vector."""
        if self._across:
            return [unit_headed(self.labels[choice])] * len(self._lines)
        return self._currencies.of(self._slots[choice], self._lines)

    @cached_property
    def _currencies(self) -> LineCurrencies:
        return LineCurrencies(self._table, self._key, self._places, self._rules.has_currency)

    def value_units(self, choice: int, exchange: Exchange, strict: bool = True) -> list[str]:
        """Returns the unit of each line's market value, or `AS_PRICED`, or nothing if unknown.

        A column of currencies may describe the prices alone, beside values that are converted
        already. The table's own figures say which. If `strict`, it is reported when they do not.
        """
        table, slot, lines = self._table, self._slots[choice], self._lines
        if self._across or table.is_plain:
            return self.units(choice)
        if self._is_share_of_total(choice):
            return [""] * len(lines)
        marked, units = self._currencies.marked(slot, lines), self.units(choice)
        if _CONVERTED.search(self.labels[choice]):
            return marked
        if any(marked) and not all(map(is_sign, filter(None, marked))):
            return units
        strict = strict and not self.is_quantity(choice)  # that has a warning of its own
        local = LocalValues(self._sums, slot, self._positions, units)
        return local.units(exchange, self._asset_index.notices if strict else None)

    def _is_share_of_total(self, choice: int) -> bool:
        cells = (self._table.cell(line, self._slots[choice]) for line in self._lines)
        return bool(_SHARES.search(self.labels[choice])) or any("%" in cell for cell in cells)

    def is_quantity(self, choice: int) -> bool:
        """Whether a vector holds numbers of shares, by its heading or by the table's sums."""
        is_headed = word(self.labels[choice]) in AMOUNTS["quantities"]
        return is_headed or (not self._across and self._slots[choice] == self._sums.quantity)

    def refuse_other_tables(self, choice: int) -> None:
        """Refuses transactions in place of holdings, and snapshots that would be added up."""
        table, rows, notices = self._table, self._places, self._asset_index.notices
        if self._rules.kind and not self._across:
            refuse_transactions(table, self._key, rows, self._slots[choice])
            warn_of_other_lists(table, rows, notices)
            warn_of_closed(table, rows, self._slots[choice], notices)
        if self._rules.repeats and not self._across:
            refuse_snapshots(table, self._key, rows, notices)

    @cached_property
    def _sums(self) -> ExportSums:
        return ExportSums(self._table, self._lines)

    @property
    def line_assets(self) -> list[int]:
        """The asset that each line names, or -1."""
        return self._positions.line_assets

    def tallies(
        self, choices: Sequence[int], unit: float, money: Callable[[int], LineMoney] | None = None
    ) -> list[Tally]:
        """Adds up each chosen vector by asset, leaving out totals and subtotals.

        `money` gives the currencies of a vector's lines.
        """
        positions, amounts = self._positions, np.empty((len(choices), len(self._lines)))
        amounts[:, positions.matched] = self._numbers(choices, unit)
        tallies = []
        for choice, row in zip(choices, amounts, strict=True):
            row[positions.unmatched] = self._on_other_lines(self._slots[choice], unit)
            worth = money(choice) if money else None
            details, agreeing = self._restating(self._slots[choice], row, worth)
            tallies.append(positions.tally(row, worth, details, agreeing))
        return tallies

    def _restating(
        self, slot: int, amounts: Floats, money: LineMoney | None
    ) -> tuple[set[int], set[int]]:
        """Returns the lines that restate others, and the totals that the export's sums confirm."""
        table, positions, notices = self._table, self._positions, self._asset_index.notices
        if self._across:
            return set(), set()
        matched, found, doubtful = positions.matched, list[int](), list[int]()
        if self._rules.repeats and not table.is_plain:
            found, doubtful = find_subtotals(
                table, self._key, self._places, positions.assets, amounts[matched]
            )
        details, agreeing = {matched[at] for at in found}, set[int]()
        if self._rules.kind:
            units = partial(self._currencies.of, rows=self._lines)
            rates = money.rates if money else None
            reading = TieOut(self._sums, positions, slot, units, rates, notices).reading(details)
            details, agreeing = details | reading.details, reading.agreeing
            settled = {positions.line_assets[line] for line in reading.details}
            doubtful = [at for at in doubtful if positions.assets[at] not in settled]
        rows = ([self._places[at] for at in each] for each in (found, doubtful))
        report_subtotals(table, self._key, next(rows), next(rows), notices)
        return details, agreeing

    def note_accounts(self) -> None:
        """Names the accounts whose lines are added up, if there are several."""
        if not self._across:
            note_accounts(self._table, self._places, self._asset_index.notices)

    def unsigned_short(self, choice: int) -> str | None:
        """Describes the first negative quantity whose amount is positive, if any."""
        table, slot = self._table, self._slots[choice]
        counts = (c for c, name in enumerate(table.header) if word(name) in AMOUNTS["quantities"])
        for column in () if self._across else counts:
            for row in self._places:
                short = _NEGATIVE.search(table.cell(row, column))
                if short and table.numbers([row], [slot])[0, 0] > 0:
                    return table.describe(row, column)
        return None

    def unit_values(self, choice: int, exchange: Exchange) -> dict[int, tuple[float, str]]:
        """Returns the price of each asset that the table implies, with its unit of currency.

        `choice` is the vector being read. The result is empty without both quantities and values.
        """
        if self._across:
            return {}
        chosen = self._slots[choice]
        count: int | None
        if self._rules.kind == "quantities":
            count, slot = chosen, self._sums.value_of(chosen)
        else:
            count, slot = self._sums.quantity, None if self._is_share_of_total(choice) else chosen
        if slot is None or count in (None, slot) or slot not in self._slots:
            return {}
        quantities, values = self._sums.numbers(count), self._sums.numbers(slot)
        units = self.value_units(self._slots.index(slot), exchange, strict=False)
        return {
            asset: (abs(values[line] / quantities[line]), units[line])
            for line, asset in enumerate(self.line_assets)
            if asset >= 0 and abs(values[line] * quantities[line]) > 0
        }

    def face_value_signs(self, choice: int) -> dict[int, str]:
        """Describes what shows each asset to be held by face value, where anything does."""
        assets = {row: x for row, x in zip(self._lines, self.line_assets, strict=True) if x >= 0}
        return {} if self._across else face_value_signs(self._table, self._slots[choice], assets)

    def failed_lookup(self, choice: int) -> str | None:
        """Describes the first spreadsheet error, such as #N/A, on a line that names no asset."""
        for line in self._positions.unmatched:
            at = self._cell_at(self._lines[line], self._slots[choice])
            if self._table.cell(*at).startswith("#"):
                return self._table.describe(*at)
        return None

    def cash_above(self) -> str | None:
        """Describes an amount of cash that stands above the header and so is not read, if any."""
        summary = [(x.line, [x.caption]) for x in self._table.summary if re.search("[1-9]", x.cell)]
        for line, cells in [*self._table.above, *summary]:
            for caption in (cell for cell in cells if re.search(r"\bcash\b", cell, re.I)):
                return f"{self._table.name}:{line}: {quoted(caption)}"
        return None

    def _on_other_lines(self, slot: int, unit: float) -> Floats:
        """Reads the amounts on the lines that name no asset.

        A line with no figure, such as a footnote, has NaN. A garbled number is still refused.
        """
        table, places = self._table, [self._lines[line] for line in self._positions.unmatched]
        cells = [table.cell(*self._cell_at(place, slot)) for place in places]
        figures = [at for at, cell in enumerate(cells) if _is_figure(cell)]
        chosen, values = [places[at] for at in figures], np.full(len(places), np.nan)
        rows, columns = ([slot], chosen) if self._across else (chosen, [slot])
        try:
            values[figures] = table.numbers(rows, columns, unit).ravel()
        except InputError:
            if self._rules.others:
                raise
        return values


def without_totals(table: Table, key: int, notices: Notices) -> Table:
    """Removes the totals and any row of units from a table that lists the assets.

    A company may be called Total, so a row goes only if its number adds up other rows.
    """
    candidates = {
        row: kind
        for row, name in enumerate(table.text(key))
        if (kind := total_evidence([name] if name else _words(table, row)))
    }
    totals: set[int] = set()
    for column in range(len(table.header)) if candidates else ():
        if column != key and table.is_numeric(column):
            with suppress(InputError):  # the error is raised later if that column is used
                amounts = table.numbers(range(len(table.lines)), [column])[:, 0]
                found = find_totals(amounts, candidates)
                totals.update(row for row in found if found[row] and not np.isnan(amounts[row]))
    for row in sorted(totals):
        notices.note(f"{table.at(row)} is a total, and no asset.")
    if not table.cell(0, key).strip() and _gives_units(table):
        notices.note(f"{table.at(0)} is a row of units, and no asset.")
        totals.add(0)
    return table.without(totals) if totals else table


def _is_figure(cell: str) -> bool:
    """Whether a cell is meant as an amount. A date is not, and nor is a fund's `<0.01%`."""
    if not any(map(str.isdigit, cell)) or re.match(r"\s*<\s*0[.,]", cell):
        return False
    return is_number(cell) or not is_date(cell)


def _gives_units(table: Table) -> bool:
    """Whether the first row has words or dashes, and no number, over the columns of numbers."""
    cells = [table.cell(0, at) for at in range(len(table.header)) if table.is_numeric(at)]
    return not any(map(is_number, cells)) and any(map(str.strip, cells))


def _words(table: Table, row: int) -> list[str]:
    """Returns a row's cells of text, longest first, as that is likeliest to say what the row is."""
    cells = (table.cell(row, column).strip() for column in range(len(table.header)))
    return sorted(filter(_is_word, filter(_LETTER.search, cells)), key=len, reverse=True)


@lru_cache(maxsize=4096)  # accounts and descriptions repeat, and a date is slow to rule out
def _is_word(cell: str) -> bool:
    return not (is_gap(cell) or (_DIGIT.search(cell) and (is_number(cell) or is_date(cell))))
