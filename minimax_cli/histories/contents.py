"""Finds which series a history's file holds, where no list of assets says what to look for."""

from __future__ import annotations

from minimax_cli.errors import InputError, listed, quoted
from minimax_cli.histories.series import LAYOUT_ADVICE, SeriesReader, require_header, runs_across
from minimax_cli.tables import vocabulary
from minimax_cli.tables.dates import is_date
from minimax_cli.tables.names import fold
from minimax_cli.tables.table import Table
from minimax_cli.tables.totals import TotalEvidence, total_evidence
from minimax_cli.tables.vocabulary import word

_TICKERS = {"asset", "ticker", "symbol", "permno"}  # preferred to a name, which may change


def find_series(table: Table, reader: SeriesReader) -> list[str]:
    """Lists the names of the assets in a history's table, leaving out any total."""
    require_header(table)
    table = reader.without_summary(table)
    key = key_column(table, reader)
    if key is None and is_one_asset(table):
        raise InputError(
            f"{table.at()}: this is one asset's file, and does not name it. Put it under `files`, "
            "as {NAME: FILE}, in place of `file`."
        )
    names = _by_column(table, reader) if key is None else _by_row(table, key)
    spellings: dict[str, str] = {}
    for name in names:
        if (first := spellings.setdefault(fold(name), name)) != name:
            reader.asset_index.notices.warn(
                f"{table.name}: {quoted(first)} and {quoted(name)} are taken as two assets. If "
                "they are one, keep one spelling; if not, list the assets by name."
            )
    if totals := [name for name in names if total_evidence([name]) is TotalEvidence.SURE]:
        reader.asset_index.notices.note(
            f"{table.name}: {quoted(totals[0])} is a total, and no asset."
        )
    if not (names := [name for name in names if name not in totals]):
        raise InputError(f"{table.at()}: no column holds numbers. {LAYOUT_ADVICE}")
    return names


def is_one_asset(table: Table) -> bool:
    """Whether a table is headed Open, High, Low, Close or the like, and not by assets' names."""
    words = set(map(word, table.header[1:])) - vocabulary.DATES
    fields = words & vocabulary.FIELDS
    return not table.fields and bool(fields & vocabulary.VALUES) and 2 * len(fields) > len(words)


def key_column(table: Table, reader: SeriesReader) -> int | None:
    """Returns the column of asset names, or None unless the assets go down the file."""
    words = [word(heading) for heading in table.header]
    dates = reader.date_columns(table)
    if not dates and runs_across(table):
        columns = [c for c, text in enumerate(table.header) if not is_date(text, any_language=True)]
        return next((c for c in columns if words[c] in vocabulary.NAMES), 0)
    if len(dates) != 1 or table.fields:
        return None
    others = [column for column in range(len(words)) if column not in dates]
    named = sorted(
        (c for c in others if words[c] in vocabulary.NAMES | _TICKERS),
        key=lambda column: words[column] not in _TICKERS,
    )
    days = table.text(dates[0])
    if 3 * len(set(days)) > 2 * len(days):  # the dates seldom repeat, so any names do not vary
        return next((c for c in named if not table.is_numeric(c) or words[c] in _TICKERS), None)
    for column in dict.fromkeys(named + others):
        names = table.text(column)
        is_label = column in named or not table.is_numeric(column) or all(map(str.isdigit, names))
        if is_label and len(set(zip(days, names, strict=True))) >= 1.4 * len(set(days)):
            return column if 2 * len(set(names)) <= len(names) else None
    return None


def _is_part_of_date(table: Table, column: int) -> bool:
    """Whether a column holds a year, month or the like. DAY is a ticker too, so it needs digits."""
    is_part = word(table.header[column]) in {"year", "quarter", "month", "week", "day", "weekday"}
    return is_part and all(map(str.isdigit, table.text(column)))


def _by_row(table: Table, key: int) -> list[str]:
    names = table.text(key)
    if "" in names:
        raise InputError(f"{table.at(names.index(''))}: this row names no asset. Give its name.")
    return list(dict.fromkeys(names))


def _by_column(table: Table, reader: SeriesReader) -> list[str]:
    names, passed = [], []
    dates = reader.date_columns(table)
    for column, name in zip(*reader.wide_columns(table, dates), strict=True):
        if dates and _is_part_of_date(table, column):
            reader.asset_index.notices.note(f"{table.name}: {quoted(name)} is a part of the date.")
        elif name.strip() and table.is_for_numbers(column):
            names.append(name.strip())
        elif name.strip():
            passed.append(quoted(name))
        elif table.is_numeric(column) and column:  # pandas numbers its rows in the first
            raise InputError(f"{table.at()}: column {column + 1} has no name. Give it one.")
    if passed:
        reader.asset_index.notices.note(
            f"{table.name}: no numbers, so no asset, in {listed(passed)}."
        )
    return names
