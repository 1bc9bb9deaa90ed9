"""Delimited text, as rows of cells."""

from __future__ import annotations

import csv
import io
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


class Row(NamedTuple):
    line: int
    cells: list[str]


def split_text(text: str, name: str, separator: str | None) -> tuple[list[Row], str]:
    """Every row, blank ones too, and the separator."""
    if hint := re.match(r'"?sep=([^\n"])"?[,;\t]*(?=\n)', text):  # Excel's own
        separator, text = separator or hint[1], text[hint.end() :]
    separator = separator or find_separator(text)
    ceilings.TABLE_CELLS.check(text.count(separator) + text.count("\n"), name)
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if reader.line_num > line and any(separator in c and "\n" in c for c in cells):
                raise csv.Error("a quote runs on over later rows")
            rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}:{line}: {error}. Look for a quote that is not closed.") from None
    return rows, separator


def find_separator(text: str) -> str:
    """The one that splits the longest run of lines, and then the most lines alike."""
    head = text[:_SAMPLE_SIZE].split("\n")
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
    tails = [line.split(separator)[1:4] for line in lines]
    return 2 * sum(bool(tail) and all(map(is_number, tail)) for tail in tails) >= len(lines)
