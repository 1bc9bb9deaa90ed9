"""Reads a table of accounts: a name in the first column, and a config's key over each other."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from minimax_cli.config.parsing.extends import is_goal
from minimax_cli.config.parsing.overrides import Cell
from minimax_cli.config.settings.root import Settings
from minimax_cli.errors import InputError, counted, listed, quoted
from minimax_cli.notices import Notices
from minimax_cli.tables.areas import column_letters
from minimax_cli.tables.cells import Row
from minimax_cli.tables.currency_codes import unit_in
from minimax_cli.tables.formulas import Unsaved
from minimax_cli.tables.guards import unguard
from minimax_cli.tables.numbers import Marked, Native, cell_number, decimal_mark, is_number
from minimax_cli.tables.reading import DataFile, Source

_TEXT_KEYS = re.compile(r".*\.(?:where|rename)\..*|.*\.(?:no_buy|no_sell|file|sheet|column|range)")
"""The keys whose values stay text, however much they look like numbers."""
_MONEY_KEYS = re.compile(r"orders\.(?:cash|value|fee)(?:\..*)?")
_ACCOUNTING_ZERO = re.compile(r"\s*[$€£¥]?\s*-\s*[$€£¥]?\s*")
_OWN_KEYS = {
    "name": "the first column names the account",
    "output.directory": "each account writes to a folder of its own name under --out",
}


class Heading(NamedTuple):
    """A column's key, and the place of its heading."""

    key: str
    place: str


class AccountRow(NamedTuple):
    """One account: its name, the place of that name, and a cell for each key that it changes."""

    name: str
    place: str
    cells: list[Cell]

    def warned(self, warning: str) -> AccountRow:
        """Returns this row with a warning for its job to give."""
        return self._replace(cells=[replace(self.cells[0], warning=warning), *self.cells[1:]])


class AccountTable(NamedTuple):
    """A table of accounts, with the headings of the columns that are keys."""

    headings: list[Heading]
    rows: list[AccountRow]


def read_accounts(path: Path, sheet: str | None, notices: Notices) -> AccountTable:
    """Reads the table. A cell that cannot be read carries its fault, and so fails only its row."""
    try:
        rows, name, separator = DataFile(path, notices).rows(Source(path, sheet))
    except InputError as error:
        advice = str(error).replace("in a config set `sheet`", "choose one with --sheet")
        raise InputError(f"--accounts: {advice.replace('`sheet`', '--sheet')}") from None
    return _Reader(rows, name, separator, path.parent, notices).table()


def _filled(row: Row) -> list[int]:
    return [column for column, cell in enumerate(row.cells) if cell.strip()]


def _is_key(heading: str) -> bool:
    return heading.strip().partition(".")[0] in Settings.model_fields.keys() - {"name"}


def _second_goal(cells: list[Cell]) -> Iterator[Cell]:
    """Yields, with its fault, any cell that gives a model a goal that the row has given already."""
    first: dict[str, Cell] = {}
    for cell in cells:
        if not cell.fault and is_goal(tuple(cell.key.split(".")), cell.text):
            other = first.setdefault(cell.key.rpartition(".")[0], cell)
            if other is not cell:
                fault = f"this row has both {other.key} and {cell.key}, and a model has one goal."
                yield replace(cell, fault=f"{cell.place}: {fault} Clear one of those cells.")


class _Reader:
    def __init__(
        self, rows: list[Row], name: str, separator: str, folder: Path, notices: Notices
    ) -> None:
        self._name, self._separator, self._notices = name, separator, notices
        self._folder = str(folder)
        self._header, self._body = self._split(rows)
        self._first = min(_filled(row)[0] for row in (self._header, *self._body))
        self._keys = dict(self._find_keys())
        self._mark, _ = decimal_mark(
            cell
            for row in self._body
            for column, cell in enumerate(row.cells)
            if self._is_number(cell, column)
        )

    def table(self) -> AccountTable:
        """Returns the headings and the rows."""
        headings = [Heading(key, self._at(self._header, at)) for at, key in self._keys.items()]
        return AccountTable(headings, list(map(self._account, self._body)))

    def _at(self, row: Row, column: int) -> str:
        return f"{self._name}:{row.line}, column {column_letters(column)}"

    def _split(self, rows: list[Row]) -> tuple[Row, list[Row]]:
        """Finds the header under any title, and the rows above any footnote."""
        used = [row for row in rows if _filled(row)]
        if not used:
            raise InputError(f"{self._name}: the file is empty. Save the table of accounts in it.")
        wide = [at for at, row in enumerate(used) if len(_filled(row)) > 1] or [0]
        top = next((at for at in wide if any(map(_is_key, used[at].cells))), wide[0])
        if top:
            self._notices.note(
                f"{self._name}: the table starts at line {used[top].line}, under a title."
            )
        ends = range(max(wide[-1], top + 1) + 1, len(used))
        end = next((at for at in ends if used[at].line > used[at - 1].line + 1), len(used))
        if footer := used[end:]:
            self._notices.warn(
                f"{self._name}:{footer[0].line}: {quoted(''.join(footer[0].cells))} stands alone "
                f"below a blank line, so {counted(len(footer), 'line')} from there is taken for a "
                "footnote, and not run. Remove it, or if it is an account the blank line."
            )
        if end == top + 1:
            raise InputError(
                f"{self._name}:{used[top].line}: no rows follow this header. Add an account."
            )
        return used[top], used[top + 1 : end]

    def _find_keys(self) -> Iterator[tuple[int, str]]:
        seen, ignored = set[str](), []
        for column in _filled(self._header):
            key, at = unguard(self._header.cells[column].strip()), self._at(self._header, column)
            if column == self._first:
                if "." not in key or not _is_key(key):
                    continue
                self._notices.note(f"{at}: {key} names each account, and is set to that name too.")
            if key.startswith("#"):
                ignored.append(quoted(key))
                continue
            if key in _OWN_KEYS:
                raise InputError(f"{at}: {key} cannot be set, since {_OWN_KEYS[key]}. Remove it.")
            if key in seen:
                raise InputError(f"{at}: the heading {quoted(key)} is there twice. Keep one.")
            seen.add(key)
            yield column, key
        if ignored:
            self._notices.note(f"{self._name}: {listed(ignored)} is a comment, and is not read.")

    def _account(self, row: Row) -> AccountRow:
        place, filled = self._at(row, self._first), _filled(row)
        if filled[0] != self._first:
            raise InputError(f"{place}: this account has no name. Give it one, or remove the row.")
        if isinstance(row.cells[self._first], Unsaved):
            raise InputError(self._never_calculated(place))
        name = unguard(row.cells[self._first].strip())
        cells = [Cell("name", json.dumps(name, ensure_ascii=False), place, self._folder)]
        headed = set(_filled(self._header))
        for column in filled:
            cell = Cell(self._keys.get(column, ""), "", self._at(row, column), self._folder)
            try:
                if column in self._keys:
                    cells.append(replace(cell, text=self._text(row.cells[column], column, cell)))
                elif column not in headed and column != self._first:
                    raise InputError(
                        f"{cell.place}: {quoted(row.cells[column])} has no heading. Give it "
                        'one, or put quotes round a cell that holds a comma, as in "[AAA, BBB]".'
                    )
            except InputError as error:
                cells.insert(0, replace(cell, fault=str(error)))
        return AccountRow(name, place, [*_second_goal(cells), *cells])

    def _is_number(self, text: str, column: int) -> bool:
        key = self._keys.get(column)
        return key is not None and not _TEXT_KEYS.fullmatch(key) and is_number(text)

    def _text(self, text: str, column: int, cell: Cell) -> str:
        """Returns a cell as `--set` would take it, so that `$5,000.00` becomes `$ 5000`."""
        if isinstance(text, Unsaved):
            raise InputError(self._never_calculated(cell.place))
        if _MONEY_KEYS.fullmatch(cell.key) and _ACCOUNTING_ZERO.fullmatch(text):
            return "0"
        if not self._is_number(text, column):
            return unguard(text.strip())
        mark = self._mark_of(text, cell)
        try:
            number = cell_number(text if isinstance(text, Native) else text.strip(), mark)
        except ValueError as error:
            raise InputError(f"{cell.place}: {quoted(text)} {error}. Correct it.") from None
        if unit := text.currency if isinstance(text, Native) else unit_in(text):
            return f"{unit} {number:.15g}"
        if isinstance(text, Native) or re.fullmatch(r"\d+" if mark == "," else r"[\w.%+-]+", text):
            return str(text)
        return f"{100 * number:.15g}%" if isinstance(number, Marked) else f"{number:.15g}"

    def _mark_of(self, text: str, cell: Cell) -> str:
        """Returns a number's decimal mark, which for `1,500` or `1.500` the table must settle."""
        own, ambiguous = decimal_mark([text])
        if not ambiguous:
            return self._mark or own or "."
        shown, other = ",." if "," in ambiguous else ".,"
        is_plain = shown == "." and self._separator != ";"
        mark = self._mark or ("." if is_plain else None)
        if _MONEY_KEYS.fullmatch(cell.key):  # money does not have three decimals
            mark = None if mark == shown else other
        if mark is None:
            raise InputError(
                f"{cell.place}: {quoted(text)} could hold a decimal mark or a thousands "
                "separator, and the table does not settle it. Write it as 1500, or as 1.5."
            )
        return mark

    def _never_calculated(self, place: str) -> str:
        return (
            f"{place}: this is a formula that was never calculated. Open the workbook and save it, "
            "so that its formulas have values."
        )
