"""Checks a table of accounts against its config and its export, before any account is run."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from minimax_cli.config.accounts.table import AccountRow, AccountTable, Heading
from minimax_cli.config.parsing.document import ConfigLocation, Document
from minimax_cli.config.parsing.overrides import Cell, NoSuchKeyError
from minimax_cli.config.settings.sources import FileAmounts
from minimax_cli.config.settings.validation import unknown_keys, validate_as
from minimax_cli.config.sources.arrays import table_source
from minimax_cli.errors import InputError, counted, listed, quoted
from minimax_cli.notices import Notices
from minimax_cli.tables.blocks import account_in
from minimax_cli.tables.names import fold
from minimax_cli.tables.reading import DataFile
from minimax_cli.tables.selection import values_under
from minimax_cli.tables.totals import total_evidence

_WHERE = "holdings.where."


def check_headings(table: AccountTable, config: Path, overrides: Sequence[str]) -> None:
    """Raises `InputError` for a config that cannot be read, or a heading that is none of its keys.

    Which keys there are depends on the others, so each is tried with the first row that uses it.
    """
    if faults := unknown_keys(Document.read(config, overrides, Notices())):
        raise InputError(faults[0])
    for heading in table.headings:
        rows = (row for row in table.rows if any(x.key == heading.key for x in row.cells))
        others = [x for row in [next(rows, None)] if row for x in row.cells if not x.fault]
        beside = [x for x in others if x.key != heading.key]
        for cells in (beside, []):  # alone, if a fault in that row hides the answer
            if (fault := _fault(heading, cells, config, overrides)) is not None:
                break
        if fault:
            raise InputError(
                f"{fault} Correct the heading, or start it with # if the column is a comment. "
                "Nothing was run."
            )


def _fault(
    heading: Heading, cells: list[Cell], config: Path, overrides: Sequence[str]
) -> str | None:
    """Says why a heading is no key. It is empty if it is one, and None if the cells hide that."""
    probe = Cell(heading.key, "text", heading.place, "")
    try:
        document = Document.read(config, [*overrides, *cells, probe], Notices())
    except NoSuchKeyError as error:
        return None if cells else str(error)
    except InputError:
        return None
    return next(
        (each for each in unknown_keys(document) if each.startswith(f"{heading.place}:")), ""
    )


def check_exports(
    table: AccountTable, config: Path, overrides: Sequence[str], notices: Notices
) -> list[AccountRow]:
    """Notes the accounts of each export that no row uses, and returns the rows.

    A row gains a warning if it does not say which account of several is its own.
    """
    headings = [each for each in table.headings if each.key.startswith(_WHERE)]
    by_export: dict[tuple[tuple[str, str], ...], list[AccountRow]] = {}
    for row in table.rows if headings else ():
        own = (x for x in row.cells if x.key.startswith(("holdings", "extends")))
        key = tuple((x.key, x.text) for x in own if not x.key.startswith(_WHERE))
        by_export.setdefault(key, []).append(row)
    warnings: dict[str, str] = {}
    for rows in by_export.values():
        if export := _Export.open(rows, headings, config, overrides, len(by_export) == 1):
            export.note_unused(rows, notices)
            warnings.update(export.warnings(rows))
    return [row.warned(warnings[row.name]) if row.name in warnings else row for row in table.rows]


class _Export:
    """The values that one file of holdings has under each heading that the rows select by."""

    def __init__(
        self, name: str, values: dict[str, list[str]], defaults: dict[str, list[str]]
    ) -> None:
        self._name, self._values, self._defaults = name, values, defaults

    @classmethod
    def open(
        cls,
        rows: list[AccountRow],
        headings: list[Heading],
        config: Path,
        overrides: Sequence[str],
        is_only: bool,
    ) -> _Export | None:
        """Reads the file that the rows share. If it cannot, their own jobs will say why."""
        cells = [x for x in rows[0].cells if not x.key.startswith(_WHERE) and not x.fault]
        probes = [Cell(each.key, "text", each.place, "") for each in headings]
        try:
            usual, (given, location) = (
                _holdings(config, [*overrides, *cells, *more]) for more in ([], probes)
            )
            source = table_source(given.file, given, location, is_export=True)
            whole = DataFile(source.path, Notices()).whole(source)
        except InputError:
            return None
        values = {}
        for key, place in headings:
            try:
                found = values_under(whole, key.removeprefix(_WHERE))
            except InputError as error:
                if is_only:
                    raise InputError(f"{place}: {key}: {error} Nothing was run.") from None
                return None
            values[key] = [each for each in found if not total_evidence([each])]
        defaults = {fold(_WHERE + key): names for key, names in (usual[0].where or {}).items()}
        return cls(whole.name, values, defaults)

    def _wanted(self, row: AccountRow, key: str) -> frozenset[str]:
        """Returns the folded values that a row keeps under a heading. With none, it keeps all."""
        names = self._defaults.get(fold(key), [])
        for cell in (each for each in row.cells if each.key == key):
            with suppress(InputError):
                value = cell.value()
                names = list(map(str, value)) if isinstance(value, list) else [str(value)]
        return frozenset(fold(account_in(name) or name) for name in names)

    def note_unused(self, rows: list[AccountRow], notices: Notices) -> None:
        """Notes the values of the first heading that no row keeps."""
        key, values = next(iter(self._values.items()))
        used = frozenset().union(*(self._wanted(row, key) for row in rows))
        if unused := [x for x in values if used.isdisjoint((fold(x), fold(account_in(x))))]:
            notices.note(
                f"{self._name} has {counted(len(unused), 'account')} that no row uses: "
                f"{listed(map(quoted, unused), 20)}."
            )

    def warnings(self, rows: list[AccountRow]) -> dict[str, str]:
        """Returns a warning, by name, for each row that names no account of several."""
        main, values = next(iter(self._values.items()))
        held = f"all {len(values):,} accounts of {self._name} added together"
        if usual := [name for key in self._values for name in self._defaults.get(fold(key), [])]:
            held = f"the positions of {listed(map(quoted, usual))}, which the config names"
        text = f"this row leaves {main} blank, so it holds {held}. Fill that cell in."
        blank = (row for row in rows if not any(x.key in self._values for x in row.cells))
        return {row.name: text for row in blank if len(values) > 1}


def _holdings(config: Path, changes: list[str | Cell]) -> tuple[FileAmounts, ConfigLocation]:
    document = Document.read(config, changes, Notices())
    location = ConfigLocation(document) / "holdings"
    return validate_as(FileAmounts, document.tree.get("holdings"), location), location
