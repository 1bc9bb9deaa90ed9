"""Finds which series a history's file holds, where no list of assets says what to look for."""

from __future__ import annotations

from minimax_cli.errors import InputError, listed, quoted
from minimax_cli.histories.clock import times_of_day
from minimax_cli.histories.margins import runs_across
from minimax_cli.histories.series import LAYOUT_ADVICE, SeriesReader, require_header
from minimax_cli.tables import vocabulary
from minimax_cli.tables.dates import is_date
from minimax_cli.tables.names import fold
from minimax_cli.tables.numbers import is_gap, is_number
from minimax_cli.tables.table import Table
from minimax_cli.tables.totals import TotalEvidence, total_evidence
from minimax_cli.tables.vocabulary import word

_TICKERS = {"asset", "ticker", "symbol", "permno"}  # preferred to a name, which may change


def find_series(table: Table, reader: SeriesReader) -> list[str]:
    """Lists the names of the assets in a history's table, leaving out any total."""
    require_header(table)
    table = reader.without_margins(table)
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
    if len(dates) > 1 and dates[0] == 0 and words[0] not in vocabulary.DATES:
        codes = table.text(0)
        if codes[0].isdigit() and _repeats(codes):  # a code such as 10107 looks like a date
            dates = dates[1:]
    if not dates or table.fields:
        return None
    days = table.text(dates[0])
    if len(dates) > 1 and not _repeats([day for day in days if not is_gap(day)]):
        return None  # each series has its dates beside it
    others = [column for column in range(len(words)) if column not in dates]
    named = sorted(
        (c for c in others if words[c] in vocabulary.NAMES | _TICKERS),
        key=lambda column: words[column] not in _TICKERS,
    )
    if 3 * len(set(days)) > 2 * len(days):  # the dates seldom repeat, so any names do not vary
        return next((c for c in named if not table.is_numeric(c) or words[c] in _TICKERS), None)
    best, most = None, 0
    for column in dict.fromkeys(named + others):
        names = table.text(column)
        if not _repeats(names) or not (column in named or _may_be_names(table, column, set(names))):
            continue
        pairs = len(set(zip(days, names, strict=True)))
        if pairs >= 1.4 * len(set(days)) and pairs > most:  # it tells more of a date's rows apart
            best, most = column, pairs
            if column in named or pairs == len(days):
                break
    return best


def _repeats(cells: list[str]) -> bool:
    return 2 * len(set(cells)) <= len(cells)


def _may_be_names(table: Table, column: int, texts: set[str]) -> bool:
    """Whether a column's distinct texts are words or codes, and not values or times of day."""
    if word(table.header[column]) in vocabulary.FIELDS or times_of_day(table, column):
        return False
    figures = sum(is_number(text) and not text.isdigit() for text in texts)
    return 2 * figures <= len(texts) and not all(map(is_gap, texts))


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
