"""Checks the lines that name no asset, for those that it would be wrong to count as cash."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.totals import TotalEvidence, adds_up, is_account_value
from minimax_cli.tables.vocabulary import CASH, word

_MEMO = re.compile(
    r"\b(?:(?:un)?reali[sz]ed|gain/loss|p&l|buying power|cost basis|day'?s? change|number of)\b",
    re.I,
)
_PART_OF_CASH = re.compile(r"settled|available|withdraw", re.I)
_OWED = re.compile(r"\b(?:debit|loan|borrowed|owed|overdraft)\b", re.I)
_MOST = 0.8
"""The share of the lines above it that a total exceeds, even with interest added or fees taken."""


class UnmatchedLine(NamedTuple):
    """A line that names no asset."""

    line: int
    captions: list[str]
    """The line's name or, if it has none, its other words."""
    is_blank: bool
    """Whether its name's cell is empty."""
    evidence: TotalEvidence | None

    @property
    def name(self) -> str:
        """The text that stands for the line in messages and in a tally."""
        return next(iter(self.captions), "(no name)")

    @property
    def is_cash(self) -> bool:
        """Whether the line's words describe cash, as `Sweep` or `USD` does."""
        return any(map(CASH.search, self.captions))


def cash_warnings(
    unmatched: list[UnmatchedLine], totals: Collection[int], amounts: Floats
) -> Iterator[tuple[int, str]]:
    """Yields the line number and a warning for each line that may not be cash.

    `unmatched` includes the `totals`, whose `amounts` are 0.
    """
    edges = [-1, *(each.line for each in unmatched), len(amounts)]
    above = np.cumsum(amounts) - amounts
    end = _closing_total(unmatched, totals, len(amounts))
    has_cash = any(each.is_cash and amounts[each.line] for each in unmatched if each.line < end)
    cash_lines = sum(bool(each.is_cash and amounts[each.line]) for each in unmatched)
    ends = np.flatnonzero(amounts)[[0, -1]] if amounts.any() else ()
    for before, entry, after in zip(edges, unmatched, edges[2:], strict=False):
        line, name = entry.line, quoted(entry.name)
        if not (amount := amounts[line]):
            continue
        runs = [amounts[before + 1 : line], amounts[line + 1 : after]]
        runs += [np.delete(amounts, line)] if line in ends else []
        exact = any(len(run) > 1 and adds_up(run, amount, 2) for run in runs) and not entry.is_cash
        if exact or (entry.evidence is TotalEvidence.LIKELY and amount > _MOST * above[line] > 0):
            yield line, (
                f"{name} is as large as the lines beside it together. If it is their total, "
                "remove it, or name it Total."
            )  # fmt: skip
        elif amount > 0 and _OWED.search(entry.name):
            yield line, (
                f"{name} counts as cash, but looks like money that is owed. If it is, give it a "
                "minus sign."
            )  # fmt: skip
        elif _is_remark(entry, cash_lines) or (line > end and (has_cash or not entry.is_cash)):
            yield line, (
                f"{name} counts as cash, but looks like a remark on the account. If it is no "
                "money of its own, remove it, or set `range` to end above it."
            )  # fmt: skip
        elif entry.is_blank and not entry.is_cash and before < line - 1:
            yield line, (
                "this line has no name, and counts as cash. If it is more of the asset above it, "
                "name it so; if it only details that line, remove it; if it is money, name it Cash."
            )  # fmt: skip


def _is_remark(entry: UnmatchedLine, cash_lines: int) -> bool:
    """Whether a line's name says that it restates the account, or a part of its cash."""
    is_whole = is_account_value(entry.name) and word(entry.name) != "balance"
    is_part = cash_lines > 1 and _PART_OF_CASH.search(entry.name)
    return bool(is_whole or is_part or _MEMO.search(entry.name))


def _closing_total(unmatched: list[UnmatchedLine], totals: Collection[int], count: int) -> int:
    """Returns the last line that is plainly a total and has no asset below it, or else `count`."""
    for below, entry in enumerate(reversed(unmatched), start=1):
        if entry.line != count - below:
            break
        if entry.line in totals and entry.evidence is TotalEvidence.SURE:
            return entry.line
    return count
