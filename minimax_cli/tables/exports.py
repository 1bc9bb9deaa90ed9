"""Finds the positions among the tables of a broker's export, which may list transactions too."""

from __future__ import annotations

import re
from itertools import chain, pairwise
from typing import NamedTuple

from minimax_cli.errors import InputError
from minimax_cli.notices import Notices
from minimax_cli.tables.areas import column_letters
from minimax_cli.tables.blocks import find_blocks, find_dates, title_in
from minimax_cli.tables.cells import Row
from minimax_cli.tables.currency_codes import without_units
from minimax_cli.tables.dates import is_date
from minimax_cli.tables.header import has_heading
from minimax_cli.tables.layout import Hints, TableLayout, find_layout
from minimax_cli.tables.numbers import is_number
from minimax_cli.tables.sums import ExportSums
from minimax_cli.tables.table import Table
from minimax_cli.tables.totals import read_summary, total_evidence
from minimax_cli.tables.vocabulary import AMOUNTS, DATES, MARKET_VALUES, NAMES, QUOTES, word

_FIGURE = re.compile(r"\0[-+($€£ ]*\d[\d.,]*[)%€ ]*\0")
"""A cell that is plainly a number, in a row whose cells are joined by NUL."""
_HEADINGS = {*NAMES, *QUOTES, *MARKET_VALUES, *(x for each in AMOUNTS.values() for x in each)}
CURRENT_VALUES = set(MARKET_VALUES) - {"value", "values", "totalvalue", "wert", "waarde", "valeur"}
_TRADE_HEADING = re.compile("transa[ck]t|^(?:trade|settle)|activity|buysell|proceeds|datesold")
TRADE_TITLE = re.compile(
    r"(?:(?:recent|open|pending|account|trade) )*(?:transa[ck]tion\w*|activity|trades|orders"
    r"|history|umsätze|reali[sz]ed (?:gain|p).*|closed positions)"
    r"(?: history| details?| (?:for|from) .*)?\W*",
    re.I,
)
_LOTS_TITLE = re.compile(r"(?:tax |open )?lots?(?: details?)?\W*", re.I)
TRADE = re.compile(
    r"\W*(?:(?:you|market|limit|stop) )*(?:buy|sell|bought|sold|purchase|sale|reinvest\w*"
    r"|(?:ver)?kauf|achat|vente|(?:ver)?koop)\b|\W*(?:dividends?|bot|sld)\W*$",
    re.I,
)
_SAMPLED = 50  # this many rows are enough to judge a table


class _Part(NamedTuple):
    """One table in the file: its titles, its header, the header's words, and its rows."""

    titles: list[Row]
    header: Row
    words: frozenset[str]
    body: list[Row]

    @property
    def lines(self) -> range:
        last = (self.body or [self.header])[-1]
        return range((self.titles or [self.header])[0].line, last.line + 1)

    @property
    def title(self) -> str:
        return title_in(self.titles[-1]) if self.titles else ""

    @property
    def has_quantities(self) -> bool:
        return not self.words.isdisjoint(AMOUNTS["quantities"])

    @property
    def is_dated(self) -> bool:
        return not self.words.isdisjoint(DATES)


def find_positions(
    rows: list[Row], name: str, separator: str, decimal: str | None, notices: Notices, hints: Hints
) -> Table:
    """Returns an export's positions, with the blocks in which they stand by name and by date."""
    parts, headings = _split(rows)
    if len(parts) > 1:
        rows, parts = _without_transactions(rows, parts, name, notices)
    tables = [part for part in parts if part.has_quantities]
    if tables:
        hints = hints._replace(stacked=True)
    first = next((row for row in rows if not _is_blank(row)), None)
    if parts and first in parts[0].titles and any(map(_is_pair, parts[0].titles)):
        hints = hints._replace(header_line=parts[0].header.line)
    elif tables and tables[0] is parts[0]:
        above = read_summary([row for row in rows if row.line < parts[0].header.line])
        if any(figure.is_account_value for figure in above):
            hints = hints._replace(header_line=parts[0].header.line)
    if len({part.words for part in tables}) > 1 and not hints.has_end:
        layout = _choose_table(rows, tables, name, decimal, notices, hints)
    else:
        layout = find_layout(rows, name, notices, hints)
    span = range((layout.header or layout.body[0]).line, layout.body[-1].line + 1)
    over = [part.titles for part in parts if part.header.line in span]
    pairs = {x.line for run in over for x in run if _is_pair(x)}
    if pairs and (body := [row for row in layout.body if row.line not in pairs]):
        layout = layout._replace(body=body)  # `Account,12345` is no amount of 12,345
    among = [row for row in headings if row.line in span]
    table = Table(name, layout, separator, decimal)
    table.blocks, table.dated_blocks = find_blocks(over, among), find_dates([*chain(*over), *among])
    table.header_lines = [part.header.line for part in parts if part.header.line in span]
    table.summary = list(read_summary([row for row in rows if row.line < span.start]))
    return table


def _split(rows: list[Row]) -> tuple[list[_Part], list[Row]]:
    """Cuts the rows at each header. Also returns all the rows that may be titles."""
    headers: dict[int, frozenset[str]] = {}
    known: dict[str, frozenset[str]] = {}
    titles: dict[int, Row] = {}
    captions: set[str] = set()
    for place, row in enumerate(rows):
        text = "\0".join(["", *row.cells, ""])
        has_figure = _FIGURE.search(text)
        if has_figure and len(row.cells) - row.cells.count("") > 2:
            continue
        if _is_title(row, captions if headers else None):
            titles[place] = row
            captions.update(() if headers else row.cells[:1])
        elif not has_figure and sum(map(bool, row.cells)) > 1:
            if text not in known:
                known[text] = frozenset(word(without_units(x)) for x in row.cells) - {""}
            if known[text] & _HEADINGS and not any(map(is_number, row.cells)):
                headers[place] = known[text]
    tops = []
    for place in headers:
        top = place
        while top and (top - 1 in titles or _is_blank(rows[top - 1])):
            top -= 1
        tops.append(top)
    parts = [
        _Part(
            [titles[x] for x in range(top, at) if x in titles], rows[at], words, rows[at + 1 : end]
        )
        for (at, words), (top, end) in zip(
            headers.items(), pairwise([*tops, len(rows)]), strict=True
        )
    ]
    return parts, list(titles.values())


def _is_title(row: Row, captions: set[str] | None) -> bool:
    """Whether a row is a title.

    `captions` are the first cells of the titles over the first header, or None above that header.
    Below it `Konto,2500` is an amount of cash, unless `Konto` is one of those captions.
    """
    if not title_in(row):
        return False
    _, *rest = filter(str.strip, row.cells)
    if rest and is_number(rest[0]):
        return captions is None or row.cells[0] in captions
    return not rest or word(rest[0]) not in _HEADINGS


def _without_transactions(
    rows: list[Row], parts: list[_Part], name: str, notices: Notices
) -> tuple[list[Row], list[_Part]]:
    """Blanks out the tables of transactions or of lots, if the file has positions as well."""
    plain = {part.words for part in parts if not _lists_trades(part)}
    aside = [x for x in parts if x.words not in plain or TRADE_TITLE.fullmatch(x.title)]
    aside += [x for x in parts if _LOTS_TITLE.fullmatch(x.title) and _restates(x, parts)]
    headers = {part.header.line for part in aside}
    kept = [part for part in parts if part.header.line not in headers]
    holds = (x.has_quantities or (x.words & NAMES and x.words & _HEADINGS - NAMES) for x in kept)
    if not aside or not any(holds):
        return rows, parts
    others = ", nor is any table like it" * (len(headers) > 1)
    notices.note(f"{name}:{min(headers)} heads transactions or lots, which are not read{others}.")
    unread = {line for part in aside for line in _extent(part)}
    return [Row(row.line, []) if row.line in unread else row for row in rows], kept


def _lists_trades(part: _Part) -> bool:
    """Whether a table has dates and speaks of trades, and has no column of today's values."""
    if part.words & CURRENT_VALUES:
        return False
    cells = [cell for row in part.body[:_SAMPLED] for cell in row.cells]
    is_headed = any(map(_TRADE_HEADING.search, part.words)) and not part.words & {*MARKET_VALUES}
    return (is_headed or any(map(TRADE.match, cells))) and any(map(is_day, cells))


def _restates(part: _Part, parts: list[_Part]) -> bool:
    """Whether the table above this one has every name that this one has."""
    above = parts[: parts.index(part)][-1:]
    cells = {cell for each in above for row in each.body for cell in row.cells}
    columns = [at for at, cell in enumerate(part.header.cells) if word(cell) in NAMES][:1]
    names = {x for row in part.body for at in columns for x in row.cells[at : at + 1] if x}
    return bool(names) and all(name in cells or total_evidence([name]) for name in names)


def _extent(part: _Part) -> range:
    """Returns the lines of a table that is set aside, down to the gap after its last date."""
    dated = (at for at in reversed(range(len(part.body))) if any(map(is_day, part.body[at].cells)))
    end = next((x.line for x in part.body[next(dated, 0) :] if _is_blank(x)), part.lines.stop)
    is_titled = TRADE_TITLE.fullmatch(part.title) or _LOTS_TITLE.fullmatch(part.title)
    return range((part.titles[-1] if is_titled else part.header).line, end)


def _choose_table(
    rows: list[Row],
    tables: list[_Part],
    name: str,
    decimal: str | None,
    notices: Notices,
    hints: Hints,
) -> TableLayout:
    """Picks the table that ties out, among tables of quantities whose headers differ."""
    tables = [x for x in tables if not hints.column or has_heading(x.header.cells, hints.column)]
    tied = [part for part in tables if _ties_out(part, name, decimal)]
    tied = tied or [part for part in tables if part.words & CURRENT_VALUES]
    best = next((part for part in tied if not part.is_dated), tied[0] if tied else None)
    edge = column_letters(max(len(row.cells) for row in rows) - 1)
    if best and all(x.is_dated and not best.is_dated for x in tables[: tables.index(best)]):
        if best is not tables[0] and not hints.has_start:
            notices.warn(
                f"{name}:{tables[0].header.line}: this table is not read, since the one on line "
                f"{best.header.line} ties out. If that is right, `range: A{best.header.line}:"
                f"{edge}` in a config says so."
            )
        hints = hints._replace(header_line=best.header.line)
    layout = find_layout(rows, name, notices, hints)
    span = range((layout.header or layout.body[0]).line, layout.body[-1].line + 1)
    read = [part for part in tables if part.header.line in span]
    if read and read[0] is not tables[0] and (read[0] is not best or best.is_dated):
        other: _Part | None = read[0]
        read = tables
    else:
        other = next((part for part in read if part.is_dated and not read[0].is_dated), None)
    if other:
        ranges = (f"`range: A{x.header.line}:{edge}{x.lines[-1]}`" for x in (read[0], other))
        raise InputError(
            f"{name}: lines {read[0].header.line} and {other.header.line} head unlike tables of "
            f"quantities, and either may be the positions. In a config, set {' or '.join(ranges)}."
        )
    return layout


def _ties_out(part: _Part, name: str, decimal: str | None) -> bool:
    """Whether most of a table's lines are worth their quantity times their price."""
    width = len(part.header.cells)
    body = [Row(line, [*cells, *[""] * width][:width]) for line, cells in part.body[:_SAMPLED]]
    if not body:
        return False
    table = Table(name, TableLayout(part.header, None, body, width, []), "", decimal)
    sums = ExportSums(table, range(len(body)))
    return sums.ties_out(sums.headed(MARKET_VALUES))


def _is_pair(title: Row) -> bool:
    """Whether a title takes two cells, as `Account,Smith` does."""
    return sum(map(bool, map(str.strip, title.cells))) > 1


def _is_blank(row: Row) -> bool:
    return not "".join(row.cells).strip()


def is_day(cell: str) -> bool:
    """Whether a cell is a date that could not be a number or a name."""
    return any(map(str.isdigit, cell)) and not is_number(cell) and is_date(cell.strip())
