"""Applies a table's `where`, which keeps some rows, and its `rename`, which changes some names."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from minimax_cli.errors import InputError, counted, listed, quoted, suggest
from minimax_cli.notices import Notices
from minimax_cli.tables.blocks import account_in
from minimax_cli.tables.dates import is_date
from minimax_cli.tables.header import has_heading
from minimax_cli.tables.names import fold
from minimax_cli.tables.numbers import is_gap, is_number
from minimax_cli.tables.sums import ExportSums
from minimax_cli.tables.table import RowIndex, Table
from minimax_cli.tables.totals import adds_up, is_account_value, total_evidence
from minimax_cli.tables.vocabulary import ACCOUNT, AS_OF, NAMES, word

_OF_ALL = re.compile(r"\b(?:grand|overall|combined|all accounts)\b", re.I)


def where(table: Table, wanted: Sequence[tuple[str, Sequence[str]]], notices: Notices) -> Table:
    """Keeps the rows that have one of the values under each heading.

    Each heading is indexed once, so a later call takes time only for the rows that it keeps.
    """
    tests = []
    for heading, values in wanted:
        index = _index(table, heading)
        names = [*values, *filter(None, map(account_in, values if index.is_by_block else ()))]
        if not (keys := {key for key in map(index.key_of, names) if key in index.rows}):
            if meant := _column_meant(table, heading):
                raise InputError(
                    f"{table.at()}: there is no column {quoted(heading)} for `where`. "
                    f"Did you mean {quoted(meant)}?"
                )
            end = f" The table ends at line {table.lines[-1]}: to read on, set `range`."
            raise InputError(
                f"{table.at()}: no row has {listed(map(quoted, values))} under {quoted(heading)}, "
                f"as `where` asks. Its values are {listed(map(quoted, index.values.values()), 12)}."
                + end
                * bool(table.unread)
            )
        _report_unmatched(table, heading, index, values, notices)
        tests.append((index, keys))
    index, keys = min(tests, key=lambda test: sum(len(test[0].rows[key]) for key in test[1]))
    fewest = sorted(row for key in keys for row in index.rows[key])
    rows = [row for row in fewest if all(each.keys[row] in own for each, own in tests)]
    if not rows:
        found = (
            f"{quoted(heading)} is {listed(map(quoted, _values_on(each, fewest)), 12)}"
            for (heading, _), (each, _) in zip(wanted, tests, strict=True)
        )
        raise InputError(
            f"{table.at()}: no row has all that `where` asks. On the nearest, {'; '.join(found)}."
        )
    if any(each.is_by_block for each, _ in tests):
        first, last = table.lines[rows[0]], table.lines[rows[-1]]
        notices.note(
            f"{table.name}: `where` keeps {counted(len(rows), 'row')}, from line {first} to {last}."
        )
    part = table.only(rows)
    part.lacks_rows = not all(  # a total that names an account or a date is of that alone
        ACCOUNT.fullmatch(word(heading)) or word(heading) in AS_OF for heading, _ in wanted
    )
    return part


def _report_unmatched(
    table: Table, heading: str, index: RowIndex, values: Sequence[str], notices: Notices
) -> None:
    """Reports values that match no row, and rows of no account. Either may hide a position."""
    is_account = bool(ACCOUNT.fullmatch(word(heading)))
    for value in (each for each in values if fold(each) in index.twins):
        notices.warn(
            f"{table.at()}: {listed(map(quoted, index.twins[fold(value)]))} under "
            f"{quoted(heading)} differ only in their leading zeros, and `where` keeps just "
            f"{quoted(index.key_of(value))}. If they are one, spell them alike."
        )
    keys = {each: map(index.key_of, (each, account_in(each))) for each in values}
    if absent := [each for each in values if index.rows.keys().isdisjoint(keys[each])]:
        (notices.warn if is_account else notices.note)(
            f"{table.at()}: no row has {listed(map(quoted, absent))} under {quoted(heading)}, "
            "though `where` lists that."
        )
    if is_account and index.blanks:
        notices.warn(
            f"{table.at(index.blanks[0])} has nothing under {quoted(heading)}, so `where` leaves "
            f"it out ({counted(len(index.blanks), 'such row')}). Fill that in, or remove the row."
        )


def values_under(table: Table, heading: str) -> list[str]:
    """Returns each value that `where` can match under a heading: a column's, or a block's title."""
    values = list(_index(table, heading).values.values())
    return [] if _column_meant(table, heading) else values


def _column_meant(table: Table, heading: str) -> str:
    """Returns the heading of the accounts, if `heading` finds only the title of the whole file."""
    if has_heading(table.header, heading) or table.blocks.are_accounts:
        return ""
    columns = (each.strip() for each in table.header if ACCOUNT.fullmatch(word(each)))
    return next(columns, "") if len(table.blocks.titles) == 1 else ""


def note_accounts(table: Table, rows: Sequence[int], notices: Notices) -> None:
    """Names the accounts that some rows belong to, if several, and says how to pick one."""
    columns = [at for at, heading in enumerate(table.header) if ACCOUNT.fullmatch(word(heading))]
    options = [(table.header[at].strip(), [table.cell(x, at) for x in rows]) for at in columns]
    if table.blocks.are_accounts and not has_heading(table.header, "Account"):
        options.append(("Account", [table.blocks.title_at(table.lines[row]) for row in rows]))
    for heading, cells in options:
        names = {fold(x): x.strip() for x in dict.fromkeys(cells) if not is_gap(x)}
        if len(names) > 1:
            first = json.dumps({heading: next(iter(names.values()))}, ensure_ascii=False)
            notices.note(
                f"{table.name} adds up {counted(len(names), 'account')}: "
                f"{listed(map(quoted, names.values()))}. To read one, add `where: {first}`."
            )
            return


def _values_on(index: RowIndex, rows: Sequence[int]) -> list[str]:
    return [index.values.get(key, "") for key in dict.fromkeys(index.keys[row] for row in rows)]


def _index(table: Table, heading: str) -> RowIndex:
    """Returns the table's index for a heading, which is built on first use."""
    if heading not in table.indexes:
        cells, is_by_block = _cells_under(table, heading)
        if is_by_block and len(set(cells)) > 1 and _ends_in_grand_total(table):
            cells[-1] = ""
        folded = {cell: fold(cell) for cell in dict.fromkeys(cells)}
        twins = _twins(folded)
        folded |= {cell: cell.strip() for cell, key in folded.items() if key in twins}
        keys, rows = [folded[cell] for cell in cells], dict[str, list[int]]()
        for row, key in enumerate(keys):
            if key:
                rows.setdefault(key, []).append(row)
        values = {key: cell for cell, key in folded.items() if key}
        blank = () if is_by_block else (row for row, key in enumerate(keys) if not key)
        blanks = [row for row in blank if _is_position(table, row)]
        table.indexes[heading] = RowIndex(rows, values, keys, is_by_block, blanks, twins)
    return table.indexes[heading]


def _twins(folded: Mapping[str, str]) -> dict[str, list[str]]:
    """Returns, by their folded form, the numbers that only their leading zeros tell apart."""
    spellings: dict[str, set[str]] = {}
    for cell, key in folded.items():
        if cell.strip().isdigit():
            spellings.setdefault(key, set()).add(cell.strip())
    return {key: sorted(each) for key, each in spellings.items() if len(each) > 1}


def _cells_under(table: Table, heading: str) -> tuple[list[str], bool]:
    """Returns each row's value under a heading, and whether that is stated once for each block."""
    is_account = bool(ACCOUNT.fullmatch(word(heading)))
    if is_account and table.blocks.titles and not has_heading(table.header, heading):
        return list(map(table.blocks.title_at, table.lines)), True
    cells = table.text(table.column(heading))
    named = [cell for cell in cells if cell and not total_evidence([cell])]
    if is_account and cells[0] and "" in cells[:-1] and len(set(named)) == len(named):
        for row in range(1, len(cells)):  # only an account's first row names it
            cells[row] = cells[row] or cells[row - 1]
        return cells, True
    return cells, False


def _is_total(table: Table, row: int) -> bool:
    cells = (table.cell(row, at) for at in range(len(table.header)))
    words = [cell for cell in cells if not is_gap(cell) and not is_number(cell)]
    return bool(total_evidence(words) or any(map(is_account_value, words)))


def _is_position(table: Table, row: int) -> bool:
    has_number = any(is_number(table.cell(row, at)) for at in range(len(table.header)))
    return has_number and not _is_total(table, row)


def _ends_in_grand_total(table: Table) -> bool:
    """Whether the last row is the total of all the blocks, and so belongs to none of them."""
    columns = range(len(table.header))

    *rows, last = range(len(table.lines))
    if not _is_total(table, last):
        return False
    if any(_OF_ALL.search(table.cell(last, at)) for at in columns):
        return True
    sums, totals = ExportSums(table, [*rows, last]), np.array([_is_total(table, x) for x in rows])
    return any(
        adds_up(np.nan_to_num(values[:-1][parts]), values[-1], 2)
        for values in map(sums.numbers, columns)
        for parts in (totals, ~totals)
    )


def rename(table: Table, names: Mapping[str, str], notices: Notices) -> Table:
    """Replaces the file's names with ours, in the header and in the column that holds the most."""
    folded = {fold(old): new for old, new in names.items()}

    def renamed(cells: list[str]) -> list[str]:
        new = {cell: names.get(cell.strip(), folded.get(fold(cell), cell)) for cell in set(cells)}
        return [new[cell] for cell in cells]

    def rank(column: int) -> tuple[int, bool]:
        return len(found[column] & folded.keys()), word(table.header[column]) in NAMES

    columns = range(1 if table.is_plain else len(table.header))
    found = {column: set(map(fold, set(table.names(column)))) for column in columns}
    key = max(found, key=rank)
    present = found[key] | set(map(fold, table.header))
    absent = [old for old in names if fold(old) not in present]
    own = _names_in(table, key) if absent else ""
    for old in absent:
        others = (x for x in (*table.header, *table.text(key)) if fold(x) not in folded)
        hint = suggest(old, others)
        if hint.startswith("Did"):
            notices.warn(f"{table.name} has no {quoted(old)} to rename. {hint}")
        else:
            notices.note(f"{table.name} has no {quoted(old)} to rename. {own}")
    cells = renamed(table.names(key)) if rank(key)[0] else None
    table = table.relabelled(renamed(table.header), key, cells)
    if absent:
        table.unrenamed = f" It has no {listed(map(quoted, absent))} to rename. {own}"
    return table


@contextmanager
def naming_unrenamed(table: Table) -> Iterator[None]:
    """Adds to an error in reading a table any keys of `rename` that matched nothing in it."""
    try:
        yield
    except InputError as error:
        if not table.unrenamed:
            raise
        raise InputError(f"{error}{table.unrenamed}") from None


def _names_in(table: Table, key: int) -> str:
    """Lists in a sentence what `rename` could change: the rows' names, or the headings."""
    rows = [name for name in dict.fromkeys(table.text(key)) if name]
    headings = f"headings are {listed(map(quoted, filter(None, table.header)), 12)}"
    if not rows or is_date(rows[-1]) or is_number(rows[-1]):
        return f"Its {headings}."
    return f"Its rows are {listed(map(quoted, rows), 12)}, and its {headings}."


def where_advice(table: Table, key: int, is_wanted: Callable[[str], bool]) -> str:
    """Suggests a `where` that keeps each wanted name once, if names recur and a column allows."""
    names = {row: fold(name) for row, name in enumerate(table.text(key)) if is_wanted(name)}
    distinct = sorted(set(names.values()))
    columns = range(len(table.header)) if len(distinct) < len(names) else ()
    for column in sorted((c for c in columns if table.header[c].strip()), key=table.is_numeric):
        cells = table.text(column)
        value = cells[min(names)]
        kept = sorted(name for row, name in names.items() if fold(cells[row]) == fold(value))
        if value and kept == distinct:
            heading = quoted(table.header[column].strip())
            return f" To choose by {heading}, set `where: {{{heading}: {quoted(value)}}}`."
    return ""
