"""Lines of names and amounts, as brokers and funds list them, added up by name."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import InputError, listed, quoted, suggest
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.numbers import is_gap
from minimax_cli.tables.strays import Stray, doubts
from minimax_cli.tables.totals import Claim, claim, find_totals, names_the_whole
from minimax_cli.tables.vocabulary import word


class CountingRules(NamedTuple):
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


class PositionLines:
    """Which asset each line names."""

    def __init__(
        self,
        names: Sequence[str],
        where: Callable[[int | None], str],
        asset_index: AssetIndex,
        rules: CountingRules,
        remarks: Callable[[int], list[str]] = lambda _: [],
    ) -> None:
        """`remarks` gives all the words on a line."""
        self._where, self._asset_index, self._rules = where, asset_index, rules
        self._assets = np.array(asset_index.match(names, where), dtype=int)
        self.ours: list[int] = np.flatnonzero(self._assets >= 0).tolist()
        self.assets: list[int] = self._assets[self.ours].tolist()
        """The asset on each of `ours`."""
        self.rest: list[int] = np.flatnonzero(self._assets < 0).tolist()
        self._strays: dict[int, Stray] = {}
        for line in self.rest:
            name, words = names[line].strip(), remarks(line)
            captions = words if is_gap(name) else [name]
            kind = claim(captions)
            if not kind and (claim(words) is Claim.SURE or names_the_whole(captions[0])):
                kind = Claim.LIKELY  # as in `Total,12 positions`, or `Net liquidation value`
            self._strays[line] = Stray(line, captions, not name, kind)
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
        claims = {line: each.claim for line, each in self._strays.items() if each.claim}
        notices, totals = self._asset_index.notices, find_totals(amounts, claims)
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
        values = np.zeros(len(self._asset_index))
        np.add.at(values, self._assets[self.ours], amounts[self.ours])
        self._warn_of_spellings(lines)
        found = doubts(list(self._strays.values()), totals, known)
        return Tally(values, others, tuple(f"{self._where(line)}: {why}" for line, why in found))

    def _name(self, line: int) -> str:
        return self._strays[line].name

    def _stranger(self, line: int) -> InputError:
        title, allow = self._asset_index.title, self._rules.allow_others
        if not self._strays[line].captions:
            return InputError(
                f"{self._where(line)}: a name is blank. Give it, or remove it.{allow}"
            )
        name = self._name(line)
        return InputError(
            f"{self._where(line)}: {quoted(name)} is not in {title}. "
            f"{suggest(name, self._asset_index.names)} Correct it, remove it, or add it to {title}."
            f"{allow}"
        )

    def _warn_of_spellings(self, lines: list[int]) -> None:
        """A broker's BRK/B is a vendor's BRK-B, and would be taken for somebody else's line."""
        if not lines:
            return
        names = {word(name): name for name in self._asset_index.names}
        alike = [
            f"{quoted(self._name(line))} for {quoted(names[bare])}"
            for line in lines
            if (bare := word(self._name(line))) in names
        ]
        if alike:
            self._asset_index.notices.warn(
                f"{self._where(None)}: did not take {listed(alike, 4)}. If they are one, spell "
                "them alike."
            )
