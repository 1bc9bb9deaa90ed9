"""Refuses tables whose lines do not add up to a portfolio: trades, and several snapshots."""

from __future__ import annotations

import json
import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence

from minimax_cli.errors import InputError, quoted
from minimax_cli.notices import Notices
from minimax_cli.tables.exports import CURRENT_VALUES, TRADE, TRADE_TITLE, is_day
from minimax_cli.tables.names import fold
from minimax_cli.tables.numbers import is_number
from minimax_cli.tables.sums import ExportSums
from minimax_cli.tables.table import Table
from minimax_cli.tables.vocabulary import ACCOUNT, AS_OF, DATES, word

_CURRENT = {*CURRENT_VALUES, "currentprice", "lastprice", "marketprice", "markprice"}
_ACTION = re.compile("action|buysell|^side$|^bs$")
_OPINION = re.compile("rating|recommend|analyst|consensus|signal|view|opinion")
_SALE = re.compile(r"\W*(?:\w+ )*?(?:sell|sold|sale|sld|s|verkauf|vente|verkoop)\b", re.I)
_NOT_HELD = re.compile(r"watch ?list|on loan|\blen[dt]|loaned|pledged|collateral|proposed", re.I)
_PAYOUTS = re.compile(r"(?:dividends|distributions)(?: received| paid)?\W*", re.I)
_CLOSED = re.compile("closed|sold|cancell?ed|expired|matured|redeemed", re.I)
_SNAPSHOT = re.compile(
    "snapshot|asof|stichtag|(?:period|month|quarter|year)end"
    "|(?:holdings?|portfolio|balance|business|effective|extract|export)date"
    "|^(?:cob|eod|run|closeofbusiness|endofday)(?:date|dt)?$"
)
_OF_LOTS = re.compile("acq|purch|bought|buy|open|trade|lot|since|kauf|achat|matur|expir")
_SNAPSHOT_HEADINGS = (AS_OF | DATES) - {"tradedate"}
_OF_TRADES = {"proceeds", "buysell", "transactiontype", "datesold"}
_BESIDE_TRADE_DATE = {"commission", "netamount", "settledate", "settlementdate"}


def refuse_transactions(table: Table, key: int, rows: Sequence[int], column: int) -> None:
    """Refuses a table of trades. `rows` name assets under `key`, and have amounts in `column`."""
    if table.is_plain or not rows:
        return
    is_distinct = len({fold(table.cell(row, key)) for row in rows}) == len(rows)
    if is_distinct and word(table.header[column]).endswith("after"):  # as in our own orders.csv
        return
    sums = ExportSums(table, rows)
    is_current = not _CURRENT.isdisjoint(sums.headings)
    is_dated = any(is_day(table.cell(rows[0], at)) for at in range(len(table.header)))
    start = "so this table lists transactions, and not what is held. Export the positions instead."
    remedy = "If its lines do add up to the holdings, with each sale negative, remove that"
    for at, heading in enumerate(sums.headings):
        if at == key or _OPINION.search(heading) or not (is_dated or _ACTION.search(heading)):
            continue
        cells = [table.cell(row, at) for row in rows]
        trades = set(filter(TRADE.match, set(cells)))
        if _ACTION.search(heading) and "B" in cells:  # S alone may stand for short
            trades |= {"B", "S"}.intersection(cells)
        lines = [line for line, cell in enumerate(cells) if cell in trades]
        if 2 * len(lines) < len(rows) or not (len(trades) > 1 or len(lines) == len(rows)):
            continue
        unsigned = [x for x in lines if _SALE.match(cells[x]) and sums.numbers(column)[x] > 0]
        if unsigned or not is_current:
            cell = table.describe(rows[(unsigned or lines)[0]], at)
            raise InputError(f"{cell} is a trade, {start} {remedy} column.")
    if is_current:
        return
    signs = _OF_TRADES | (_BESIDE_TRADE_DATE if "tradedate" in sums.headings else set())
    for heading in (x for x in table.header if is_dated and word(x) in signs):
        raise InputError(
            f"{table.at()}: it has a column {quoted(heading)}, {start} {remedy} column."
        )
    for title in filter(TRADE_TITLE.fullmatch, table.titles[-1:]):
        raise InputError(f"{table.at()}: its title is {quoted(title)}, {start} {remedy} title.")


def warn_of_other_lists(table: Table, rows: Sequence[int], notices: Notices) -> None:
    """Warns of rows that count as holdings under a title such as Watchlist, or refuses them."""
    titles = {table.blocks.title_at(table.lines[row]): row for row in reversed(rows)}
    for title in filter(_PAYOUTS.fullmatch, titles if len(titles) > 1 else ()):
        raise InputError(
            f"{table.at(titles[title])}: the lines under {quoted(title)} would be added to the "
            "holdings. Set `range` to end above them or, if they are held, change that title."
        )
    for title in filter(_NOT_HELD.search, titles if len(titles) > 1 else ()):
        notices.warn(
            f"{table.at(titles[title])}: the lines under {quoted(title)} are added to the "
            f"holdings. If they are not held as well, remove them, or set `range` to end above "
            f"them."
        )


def warn_of_closed(table: Table, rows: Sequence[int], column: int, notices: Notices) -> None:
    """Warns of a row that has an amount in `column`, though its status is Closed or the like."""
    for at in (at for at, heading in enumerate(table.header) if word(heading).endswith("status")):
        amounts, states = ExportSums(table, rows).numbers(column), table.text(at)
        closed = (x for x, amount in zip(rows, amounts, strict=True) if abs(amount) > 0)
        if (row := next((x for x in closed if _CLOSED.fullmatch(states[x])), None)) is None:
            continue
        kept = [state for state in dict.fromkeys(states) if not _CLOSED.fullmatch(state)]
        where = json.dumps({table.header[at].strip(): kept}, ensure_ascii=False)
        way = f"add `where: {where}`" if kept and all(kept) else "remove such lines"
        notices.warn(
            f"{table.describe(row, at)} suggests that this line is not held, but it counts. If it "
            f"is not, {way}. If it is, remove that column."
        )


def refuse_snapshots(table: Table, key: int, rows: Sequence[int], notices: Notices) -> None:
    """Refuses a table in which one account has the same two or more assets at two dates, or twice.

    Dates under an unfamiliar heading may be those of lots, and a second copy with other figures may
    be another account, so those only get a warning.
    """
    names = [fold(table.cell(row, key)) for row in rows]
    if len(set(names)) == len(names):
        return
    columns = [at for at, heading in enumerate(table.header) if ACCOUNT.fullmatch(word(heading))]
    positions: list[tuple[str, ...]] = [
        (name, table.blocks.title_at(table.lines[row]), *(table.cell(row, at) for at in columns))
        for name, row in zip(names, rows, strict=True)
    ]
    for heading, dates in _datings(table, rows):
        if (again := _listed_again(positions, dates, 2)) is not None:
            raise InputError(_second_date(table, key, rows[again], heading, dates[again]))
    first = [table.cell(rows[0], at) for at in range(len(table.header))]
    days = [at for at, x in enumerate(first) if is_day(x)]
    unfamiliar = [at for at in days if not _OF_LOTS.search(word(table.header[at]))]
    words = [at for at, x in enumerate(first) if at not in unfamiliar and not is_number(x)]
    lots = [
        (*position, *(table.cell(row, at) for at in words))
        for position, row in zip(positions, rows, strict=True)
    ]
    most = max(2, len(set(lots)) // 2 + 1)
    for column in unfamiliar:
        heading, dates = table.header[column].strip(), [table.cell(x, column) for x in rows]
        if (again := _listed_again(lots, dates, most)) is not None:
            notices.warn(_second_date(table, key, rows[again], heading, dates[again]))
            return
    headers = [bisect_right(table.header_lines, table.lines[row]) for row in rows]
    if (again := _listed_again(lots, headers, most)) is not None:
        text = (
            f"{table.name}:{table.header_lines[headers[again] - 1]}: the same assets are listed "
            "again under this header, and would count twice. Save the export in place of the old "
            "one, and not after it. If these are two accounts, put a title such as "
            "`Account: Smith` over each header."
        )
        copies = Counter(tuple(table.cell(row, at) for at in range(len(first))) for row in rows)
        if min(copies.values()) > 1:
            raise InputError(text)
        notices.warn(text)


def _listed_again(
    positions: Sequence[tuple[str, ...]], groups: Sequence[object], least: int
) -> int | None:
    """Returns the index at which one group of lines has repeated `least` positions of another."""
    first: dict[object, object] = {}
    repeats = Counter[tuple[object, object]]()
    distinct = {pair: at for at, pair in enumerate(zip(positions, groups, strict=True))}
    for (position, group), at in distinct.items():
        if (earlier := first.setdefault(position, group)) != group:
            repeats[earlier, group] += 1
            if repeats[earlier, group] == least:
                return at
    return None


def _second_date(table: Table, key: int, row: int, heading: str, date: str) -> str:
    where = json.dumps({heading: date.strip()}, ensure_ascii=False)
    way = f"add `where: {where}`. If the lines are lots, head that column Acquired"
    return (
        f"{table.at(row)}: {quoted(table.cell(row, key))} and other assets are listed again for "
        f"{quoted(date)}, and would count twice. To read one date alone, "
        f"{way if heading else 'remove the lines of the others'}."
    )


def _datings(table: Table, rows: Sequence[int]) -> Iterator[tuple[str, list[str]]]:
    """Yields each way in which the rows are dated: a column with its heading, or else titles."""
    for at, heading in enumerate(table.header):
        if word(heading) in _SNAPSHOT_HEADINGS or _SNAPSHOT.search(word(heading)):
            yield heading.strip(), [table.cell(row, at).strip() for row in rows]
    yield "", [table.dated_blocks.title_at(table.lines[row]) for row in rows]
