"""Finds a table's header, under any titles and labels."""

from __future__ import annotations

from itertools import pairwise

from minimax_cli.tables import vocabulary
from minimax_cli.tables.cells import Row
from minimax_cli.tables.dates import is_date
from minimax_cli.tables.guards import unguard
from minimax_cli.tables.lines import Line
from minimax_cli.tables.names import fold
from minimax_cli.tables.numbers import is_number
from minimax_cli.tables.vocabulary import word

_SEARCHED = 100  # rows in which to look for the header
_LABEL_ROWS = 5  # rows that a header and the labels over it may take


def find_start(lines: list[Line], width: int, at_top: bool, dated: bool) -> tuple[int, bool]:
    """Returns the index of the line on which the table starts, and whether that is a header.

    `at_top` means that a `range` has already placed the table's start. `dated` means that the table
    is a history.
    """
    start, headed = _at_top(lines) if at_top and width > 1 else _search(lines, width)
    if dated and not at_top and (lower := _header_under_settings(lines, start)):
        start, headed = lower, True
    for place in range(start + 1, min(start + _LABEL_ROWS, len(lines) - 1)) if headed else ():
        if lines[place].is_data or lines[place].is_fields:
            break
        if _is_group_row(lines[start], lines[place], lines[place + 1]):
            start = place
    return start, headed


def find_heading(lines: list[Line], heading: str) -> int | None:
    """Returns the index of the first line that could be a header and has the given heading."""
    for place, row in enumerate(lines[:-1]):
        if has_heading(row.cells[1:], heading) and row.filled > 1 and not row.is_data:
            return place
    return None


def find_joined_heading(lines: list[Line], heading: str) -> tuple[int, Row] | None:
    """Finds two rows of headings that together make the given one, such as `Return 10 year`.

    Returns the index of the upper row, and the header that the two make.
    """
    for place, (upper, lower) in enumerate(pairwise(lines[:_SEARCHED])):
        if upper.is_data or lower.after_gap or not lower.is_subheader:
            continue
        cells = [
            f"{(group if under.strip() else own).strip()} {under.strip()}".strip()
            for own, group, under in zip(
                upper.cells[1:], _filled_across(upper.cells[1:]), lower.cells[1:], strict=True
            )
        ]
        if has_heading(cells, heading):
            return place, Row(lower.line, [lower.first or upper.first, *cells])
    return None


def has_heading(cells: list[str], heading: str) -> bool:
    """Whether one of the cells matches a heading, ignoring case and spaces."""
    return fold(heading) in (fold(unguard(cell)) for cell in cells)


def _at_top(lines: list[Line]) -> tuple[int, bool]:
    place = next((at for at, row in enumerate(lines) if row.filled > 1 or not row.first), 0)
    row, below = lines[place], lines[min(place + 1, len(lines) - 1)]
    if row.is_labelled and (row.first or not row.is_data):
        return place, True
    like_next = row.numbered and row.numbered == below.numbered and not below.is_data
    return place, not (row.is_data or like_next or (row.numbered and row.filled == 2))


def _header_under_settings(lines: list[Line], start: int) -> int:
    """Finds a history's own header, if the line at `start` is only among a download's settings.

    It lies just above the dates, after a blank line or a setting. Returns 0 if there is none.
    """
    block = 0
    for place, (row, below) in enumerate(pairwise(lines[start:_SEARCHED]), start):
        if is_date(row.first) and is_date(below.first):
            break
        if row.is_data and below.is_data and row.filled > 2:
            return 0
        if row.after_gap:
            block = place
        elif _is_setting(row) and _is_setting(lines[start]) and not lines[block].after_gap:
            block = place + 1
    else:
        return 0
    over, upper = lines[block:place], lines[start]
    if block <= start or not any(each.is_labelled and not each.is_data for each in over):
        return 0
    found, headed = _search(lines[block:], len(row.cells))
    if not headed or found >= len(over):
        return 0
    lower = over[found]
    if len(upper.rest) >= len(row.rest) and not _is_setting(upper):  # it could name the series
        has_names = not lower.is_fields and len(set(lower.rest)) == len(lower.rest)
        listed = {*upper.rest, *(each.first for each in lines[start:block])}
        is_apart = any(map(_is_setting, lines[start:block])) or listed.intersection(lower.rest)
        if not (has_names and is_apart):
            return 0
    return block + found


def _is_setting(row: Line) -> bool:
    """Whether a row is a label and then dates alone, as `Start Date,2024-01-31` is."""
    is_dates = all(is_date(cell) and not is_number(cell) for cell in row.rest)
    return bool(row.rest) and is_dates and not is_date(row.first)


def _is_group_row(upper: Line, lower: Line, below: Line) -> bool:
    """Whether a row only sorts the columns into groups, and the next gives each its own name."""
    if upper.is_fields or is_date(lower.first):
        return False
    labels, names = ([c.strip() for c in row.cells[1:] if c.strip()] for row in (upper, lower))
    if not len(set(labels)) < len(set(names)) or 3 * len(set(names)) <= 2 * len(names):
        return False
    if upper.heads_names and not lower.heads_names:
        return False
    if lower.is_labelled or lower.heads_names:
        return not (upper.first and upper.is_labelled and not lower.first and below.is_data)
    numbers_follow = below.is_data or bool(below.numbered)
    return numbers_follow and not lower.numbered and not (upper.first and upper.is_labelled)


def _search(lines: list[Line], width: int) -> tuple[int, bool]:
    """Finds the table's first line, and whether it is a header, where no `range` gives it.

    Where either of two rows could be the header, the earlier one is. A faulty first row of data is
    then an error, and is never skipped as a title.
    """
    head = lines[:_SEARCHED]
    if width == 1:
        labels = [place for place, row in enumerate(head[:6]) if row.is_labelled]
        if labels:
            return labels[0], True
        return next((place for place, row in enumerate(head) if not row.is_prose), 0), False
    usual = sorted(row.filled for row in head)[len(head) // 2]
    candidates: list[int] = []
    for place, row in enumerate(head):
        narrow = row.filled == 1 and (row.first or usual > 2)
        if narrow or row.first.startswith("#") or row.first.endswith(":"):
            continue
        if row.is_labelled and not row.is_data and 2 * row.filled >= usual:
            titles = (head[c].is_prose or _is_setting(head[c]) for c in candidates)
            if len(candidates) < 2 or row.after_gap or all(titles):
                return place, True
        elif row.is_data or (candidates and row.is_numeric):
            if candidates and (wide := _header_under_pairs(head, candidates[0])):
                return wide, True
            if candidates:
                return max([candidates[0], *(c for c in candidates if head[c].after_gap)]), True
            if not _is_preamble(head, place):
                return place, row.is_labelled
        elif row.is_numeric and row.filled == 2:
            if not _is_preamble(head, place):
                return place, False
        elif 2 * row.filled >= usual:
            below = next((each for each in head[place + 1 :] if each.filled > 1), row)
            if row.heads_names and below.numbered:
                return place, True
            candidates.append(place)
    return (candidates[0] if candidates else 0), True


def _is_preamble(lines: list[Line], place: int) -> bool:
    """Whether a header follows: soon after a gap, as under `Account,12345`, or far wider."""
    below = lines[place + 1 :]
    if any(each.after_gap and (each.is_labelled or each.heads_names) for each in below[:5]):
        return True
    wide = next((each for each in below if each.filled > max(2, lines[place].filled)), None)
    return bool(wide and not wide.numbered and (wide.heads_names or wide.is_labelled))


def _header_under_pairs(lines: list[Line], place: int) -> int:
    """Finds a wider header under pairs such as `As of,2024-01-31`, or 0 if they may be a table."""
    wide = next((at for at in range(place, len(lines)) if lines[at].filled > 2), place)
    header, values = lines[wide], [cell for row in lines[place:wide] for cell in row.rest]
    if wide == place or header.numbered or not (header.heads_names or header.is_labelled):
        return 0
    dated = any(is_date(cell) and not is_number(cell) for cell in values)
    return wide if dated or not header.after_gap else 0


def read_header(lines: list[Line], start: int) -> tuple[Row, list[str] | None, int, int]:
    """Returns the row of names, any row of fields, and the start and stop of the rows they take."""
    header, fields, top, below = lines[start], None, start, start + 1
    for place in (start + 1, start - 1):
        if not 0 <= place < len(lines) - 1:
            continue
        other = lines[place]
        if other.filled < 2 or other.is_data or is_date(other.first):
            continue
        if place < start and header.is_fields and word(header.first) in vocabulary.NAMES:
            continue  # `Symbol,Price,Value` under `Account,Main` is a whole header
        if other.is_prose and not other.is_fields and not other.is_labelled:
            continue
        if other.is_fields != header.is_fields and (
            place < start or other.is_labelled or other.is_fields
        ):
            header, over = (other, header) if header.is_fields else (header, other)
            header = header._replace(cells=_filled_across(header.cells))
            fields, top, below = (
                _filled_across(over.cells),
                min(start, place),
                max(start, place) + 1,
            )
            break
    if below < len(lines) and lines[below].filled == 1 < header.filled:
        below += word(lines[below].first) in vocabulary.DATES  # pandas names its index so
    return Row(header.line, header.cells), fields, top, below


def with_tall_headings(header: Row, upper: Line) -> Row:
    """Fills a header's blanks from a row of merged headings above it.

    There, a column with no subheading has one heading, which is merged down over both rows.
    """
    pairs = [(a.strip(), b.strip()) for a, b in zip(upper.cells, header.cells, strict=True)][1:]
    spans = (
        over and under and after and not gap for (over, under), (gap, after) in pairwise(pairs)
    )
    if upper.is_data or not any(spans):
        return header
    cells = (b if b.strip() else a for a, b in zip(upper.cells[1:], header.cells[1:], strict=True))
    return Row(header.line, [header.cells[0], *cells])


def _filled_across(cells: list[str]) -> list[str]:
    """Repeats a heading that spans several columns in each of them."""
    filled = list(cells)
    for place in range(1, len(filled)):
        filled[place] = filled[place] if filled[place].strip() else filled[place - 1]
    return filled
