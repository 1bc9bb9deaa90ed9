"""Lines that name no asset and are no money either, so that counting them as cash is wrong."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.totals import Claim, adds_up
from minimax_cli.tables.vocabulary import CASH

_MEMO = re.compile(
    r"\b(?:(?:un)?reali[sz]ed|gain/loss|p&l|buying power|cost basis|day'?s? change|number of)\b",
    re.I,
)
_MOST = 0.8
"""Of the lines above it. A total that adds interest or takes off fees is still more."""


class Stray(NamedTuple):
    """A line that names no asset."""

    line: int
    captions: list[str]
    """Its name or, if it has none, its other words."""
    is_blank: bool
    """Whether its name's cell is empty."""
    claim: Claim | None

    @property
    def name(self) -> str:
        return next(iter(self.captions), "(no name)")

    @property
    def is_cash(self) -> bool:
        return any(map(CASH.search, self.captions))


def doubts(
    strays: list[Stray], totals: Collection[int], amounts: Floats
) -> Iterator[tuple[int, str]]:
    """Each doubtful line, and why. `strays` includes the `totals`, whose `amounts` are 0."""
    edges = [-1, *(each.line for each in strays), len(amounts)]
    above = np.cumsum(amounts) - amounts
    end = _closing_total(strays, totals, len(amounts))
    has_cash = any(each.is_cash and amounts[each.line] for each in strays if each.line < end)
    ends = np.flatnonzero(amounts)[[0, -1]] if amounts.any() else ()
    for before, stray, after in zip(edges, strays, edges[2:], strict=False):
        line, name = stray.line, quoted(stray.name)
        if not (amount := amounts[line]):
            continue
        runs = [amounts[before + 1 : line], amounts[line + 1 : after]]
        runs += [np.delete(amounts, line)] if line in ends else []
        exact = any(len(run) > 1 and adds_up(run, amount, 2) for run in runs) and not stray.is_cash
        if exact or (stray.claim is Claim.LIKELY and amount > _MOST * above[line] > 0):
            yield line, (
                f"{name} is as large as the lines beside it together. If it is their total, "
                "remove it, or name it Total."
            )  # fmt: skip
        elif _MEMO.search(stray.name) or (line > end and (has_cash or not stray.is_cash)):
            yield line, (
                f"{name} counts as cash, but looks like a remark on the account. If it is no "
                "money of its own, remove it, or set `range` to end above it."
            )  # fmt: skip
        elif stray.is_blank and not stray.is_cash and before < line - 1:
            yield line, (
                "this line has no name, and counts as cash. If it is more of the asset above it, "
                "name it so; if it only details that line, remove it; if it is money, name it Cash."
            )  # fmt: skip


def _closing_total(strays: list[Stray], totals: Collection[int], count: int) -> int:
    """The last line that is plainly a total and has no asset below it; or else `count`."""
    for below, stray in enumerate(reversed(strays), start=1):
        if stray.line != count - below:
            break
        if stray.line in totals and stray.claim is Claim.SURE:
            return stray.line
    return count
