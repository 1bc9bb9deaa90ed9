"""Lines of names and amounts, as brokers and funds list them, added up by name."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import InputError, listed, quoted, suggest
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.names import Roster
from minimax_cli.tables.numbers import is_gap
from minimax_cli.tables.totals import Claim, adds_up, claim, find_totals
from minimax_cli.tables.vocabulary import word

_CASH = re.compile(r"cash|money|sweep|pending|liquid|deposit", re.I)
_MOST = 0.8
"""Of the lines above it. A total that adds interest or takes off fees is still more."""


class Rules(NamedTuple):
    """What is allowed, and for each thing that is not, the words that say how to allow it."""

    others: bool = False
    repeats: bool = False
    allow_others: str = ""
    allow_repeats: str = ""


class Tally(NamedTuple):
    values: Floats
    """By asset."""
    others: dict[str, float]
    """The lines that name no asset, by name. A line with no number has 0."""
    doubts: tuple[str, ...] = ()
    """Why one of those may not be what it seems."""


class Ledger:
    """Which asset each line names."""

    def __init__(
        self,
        names: Sequence[str],
        where: Callable[[int | None], str],
        roster: Roster,
        rules: Rules,
        remarks: Callable[[int], list[str]] = lambda _: [],
    ) -> None:
        """`remarks` gives all the words on a line."""
        self._where, self._roster, self._rules = where, roster, rules
        self._assets = np.array(roster.match(names, where), dtype=int)
        self.ours: list[int] = np.flatnonzero(self._assets >= 0).tolist()
        self.rest: list[int] = np.flatnonzero(self._assets < 0).tolist()
        self._captions: dict[int, list[str]] = {}
        self._claims: dict[int, Claim] = {}
        for line in self.rest:
            name, words = names[line].strip(), remarks(line)
            self._captions[line] = words if is_gap(name) else [name]
            if kind := claim(self._captions[line]):
                self._claims[line] = kind
            elif claim(words) is Claim.SURE:  # as in `Total,12 positions`
                self._claims[line] = Claim.LIKELY
        first: dict[int, int] = {}
        for line in () if rules.repeats else self.ours:
            if (earlier := first.setdefault(self._assets[line], line)) != line:
                also = "" if where(earlier) == where(line) else f", here and at {where(earlier)}"
                raise InputError(
                    f"{where(line)}: {quoted(names[line])} is given twice{also}. "
                    f"Keep one, or add them up{rules.allow_repeats}."
                )

    def tally(self, amounts: Floats) -> Tally:
        """`amounts` has one for each line. Only a line that names no asset may have NaN."""
        notices, totals = self._roster.notices, find_totals(amounts, self._claims)
        for line, agrees in totals.items():
            said = f"{self._where(line)}: {quoted(self._name(line))} is taken for a total"
            if agrees:
                notices.note(f"{said}, and does not count.")
            else:
                notices.warn(
                    f"{said}, and does not count, but the lines beside it do not come to "
                    f"{amounts[line]:,.10g}. Look for a line that is missing, or remove this one."
                )
        lines = [line for line in self.rest if line not in totals]
        if lines and not self._rules.others:
            raise self._stranger(lines[0])
        others: dict[str, float] = {}
        known = np.nan_to_num(amounts)
        known[list(totals)] = 0
        for line in lines:
            others[self._name(line)] = others.get(self._name(line), 0.0) + float(known[line])
        values = np.zeros(len(self._roster))
        np.add.at(values, self._assets[self.ours], amounts[self.ours])
        self._warn_of_spellings(lines)
        return Tally(values, others, self._subtotals(lines, known))

    def _name(self, line: int) -> str:
        return next(iter(self._captions[line]), "(no name)")

    def _stranger(self, line: int) -> InputError:
        title, allow = self._roster.title, self._rules.allow_others
        if not self._captions[line]:
            return InputError(
                f"{self._where(line)}: a name is blank. Give it, or remove it.{allow}"
            )
        name = self._name(line)
        return InputError(
            f"{self._where(line)}: {quoted(name)} is not in {title}. "
            f"{suggest(name, self._roster.names)} Correct it, remove it, or add it to {title}."
            f"{allow}"
        )

    def _warn_of_spellings(self, lines: list[int]) -> None:
        """A broker's BRK/B is a vendor's BRK-B, and would be taken for somebody else's line."""
        if not lines:
            return
        names = {word(name): name for name in self._roster.names}
        alike = [
            f"{quoted(self._name(line))} for {quoted(names[bare])}"
            for line in lines
            if (bare := word(self._name(line))) in names
        ]
        if alike:
            self._roster.notices.warn(
                f"{self._where(None)}: did not take {listed(alike, 4)}. If they are one, spell "
                "them alike."
            )

    def _subtotals(self, lines: list[int], amounts: Floats) -> tuple[str, ...]:
        """Lines that may be totals all the same: `Equities`, or `Total with accrued interest`."""
        edges, doubts, asked = [-1, *self.rest, len(amounts)], [], set(lines)
        above = np.cumsum(amounts) - amounts
        for before, line, after in zip(edges, edges[1:], edges[2:], strict=False):
            if line not in asked:
                continue
            runs = (amounts[before + 1 : line], amounts[line + 1 : after])
            exact = not _CASH.search(self._name(line)) and any(
                len(run) > 1 and adds_up(run, amounts[line], 2) for run in runs
            )
            worded = self._claims.get(line) is Claim.LIKELY
            if exact or (worded and amounts[line] > _MOST * above[line] > 0):
                doubts.append(
                    f"{self._where(line)}: {quoted(self._name(line))} is as large as the lines "
                    "beside it together. If it is their total, remove it, or name it Total."
                )
        return tuple(doubts)
