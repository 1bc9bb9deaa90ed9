"""Splits delimited text into rows of cells, and detects the separator."""

from __future__ import annotations

import csv
import re
from collections import Counter
from itertools import groupby, islice
from typing import NamedTuple

from minimax_cli import ceilings
from minimax_cli.errors import InputError
from minimax_cli.tables.numbers import is_number

_SEPARATORS = "\t;|,"  # a tie goes to the earlier, since commas also mark decimals
_SAMPLE_LINES = 60
_SAMPLE_SIZE = 2**20
_WORDS_IN_CELL = 4  # on average. More make a sentence
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_QUOTED_LINES = re.compile(r'(?m)(?:^|(?<=[,;|\t]))"(?:[^"]|"")*+"(?=[,;|\t]|$)')


class Row(NamedTuple):
    """The cells of one row, with the number of the line on which it starts."""

    line: int
    cells: list[str]


def split_text(
    text: str, name: str, separator: str | None, first: int = 1, last: int | None = None
) -> tuple[list[Row], str]:
    """Returns the rows from line `first` to line `last`, blank ones too, and the separator."""
    if hint := re.match(r'"?sep=([^\n"])"?[,;\t]*(?=\n)', text):  # Excel's own
        separator, text = separator or hint[1], text[hint.end() :]
    if first > 1 or last:
        text = "\n".join(text.split("\n")[first - 1 : last])
    separator = separator or find_separator(text)
    ceilings.TABLE_CELLS.check(text.count(separator) + text.count("\n"), name)
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    lines = _LINE.findall(text)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, done = [], 0
    try:
        for cells in reader:
            if reader.line_num > done + 1 and _runs_on(
                lines[done : reader.line_num], cells, separator
            ):
                raise csv.Error("a quote runs on over later rows")
            rows.append(Row(first + done, cells))
            done = reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{name}:{first + done}: {error}. Look for a quote that is not closed. If this line "
            "is no part of the table: in a config, set `range` to end above it, as in A1:F60."
        ) from None
    return rows, separator


def _runs_on(lines: list[str], cells: list[str], separator: str) -> bool:
    """Whether an open quote has swallowed later rows, as opposed to enclosing a long notice."""
    inner = [line for cell in cells if "\n" in cell for line in cell.split("\n")]
    if not any(separator in line for line in inner):
        return False
    if separator == " " or "".join(lines).count('"') % 2:
        return True
    return any(_is_row(line, separator) for line in inner if separator in line)


def _is_row(line: str, separator: str) -> bool:
    """Whether a line is data and not prose, which has spaces after its commas or many words."""
    parts = line.rstrip(separator + " ").split(separator)
    if len(parts) < 2 or len(line.split()) > _WORDS_IN_CELL * len(parts):
        return False
    spaced = sum(part.startswith(" ") for part in parts[1:])
    return 2 * spaced < len(parts) or (all(map(is_number, parts[1:])) and " " not in parts[0])


def find_separator(text: str) -> str:
    """Picks the separator that splits the longest run of lines, and then the most lines alike."""
    sample = "\n".join(text[:_SAMPLE_SIZE].split("\n")[: 10 * _SAMPLE_LINES])
    if '"' in sample:  # the lines of a quoted notice are one cell
        sample = _QUOTED_LINES.sub(lambda cell: cell[0].replace("\n", " "), sample)
    head = sample.split("\n")
    lines = list(islice((line for line in head if line.strip()), _SAMPLE_LINES))
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]

    def score(separator: str) -> tuple[int, int]:
        counts = [line.count(separator) for line in unquoted]
        run = max((len(list(run)) for split, run in groupby(counts, bool) if split), default=0)
        return run, max(Counter(filter(None, counts)).values(), default=0)

    best = max(_SEPARATORS, key=score)
    if best == "," and _leaves_numbers(lines, other := max(_SEPARATORS[:-1], key=score)):
        return other  # the commas mark decimals, and a title happens to hold one
    if score(best)[0] >= min(2, len(lines)):
        return best
    spaced = len(lines) > 1 and _leaves_numbers(lines, None) and re.search(r"\d\.\d", lines[-1])
    return " " if spaced else "\t"


def _leaves_numbers(lines: list[str], separator: str | None) -> bool:
    """Whether splitting at a separator gives numbers after the label on half the lines or more."""
    tails = [line.split(separator)[1:4] for line in lines]
    return 2 * sum(bool(tail) and all(map(is_number, tail)) for tail in tails) >= len(lines)
