"""Adds up lines of names and amounts by asset, as brokers and funds list them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import InputError, listed, quoted, suggest
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.numbers import is_gap
from minimax_cli.tables.totals import TotalEvidence, find_totals, is_account_value, total_evidence
from minimax_cli.tables.unmatched import UnmatchedLine, cash_warnings
from minimax_cli.tables.vocabulary import word


class CountingRules(NamedTuple):
    """Whether lines may name no asset (`others`) or name one asset again (`repeats`).

    `allow_others` and `allow_repeats` are the words in an error that say how to allow each.
    """

    others: bool = False
    repeats: bool = False
    allow_others: str = ""
    allow_repeats: str = ""


class Tally(NamedTuple):
    """The amounts of a statement's lines, added up by name, with its totals left out."""

    values: Floats
    """The amount of each asset."""
    others: dict[str, float]
    """The amounts on lines that name no asset, by name. A line with no number has 0."""
    cash_warnings: tuple[str, ...] = ()
    """Warnings about lines in `others` that it may be wrong to count as cash."""


class PositionLines:
    """The lines of a statement, each matched to the asset that it names, if any."""

    def __init__(
        self,
        names: Sequence[str],
        where: Callable[[int | None], str],
        asset_index: AssetIndex,
        rules: CountingRules,
        remarks: Callable[[int], list[str]] = lambda _: [],
    ) -> None:
        """`remarks` returns all the words on a line, which help to recognise a total."""
        self._where, self._asset_index, self._rules = where, asset_index, rules
        self._assets = np.array(asset_index.match(names, where), dtype=int)
        self.matched: list[int] = np.flatnonzero(self._assets >= 0).tolist()
        self.assets: list[int] = self._assets[self.matched].tolist()
        """The asset on each of the `matched` lines."""
        self.unmatched: list[int] = np.flatnonzero(self._assets < 0).tolist()
        self._unmatched_lines: dict[int, UnmatchedLine] = {}
        for line in self.unmatched:
            name, words = names[line].strip(), remarks(line)
            captions = words if is_gap(name) else [name]
            kind = total_evidence(captions)
            if not kind and (
                total_evidence(words) is TotalEvidence.SURE or is_account_value(captions[0])
            ):
                kind = TotalEvidence.LIKELY  # as `Total,12 positions` or `Net liquidation value`
            self._unmatched_lines[line] = UnmatchedLine(line, captions, not name, kind)
        first: dict[int, int] = {}
        for line in () if rules.repeats else self.matched:
            if (earlier := first.setdefault(self._assets[line], line)) != line:
                also = "" if where(earlier) == where(line) else f", here and at {where(earlier)}"
                raise InputError(
                    f"{where(line)}: {quoted(names[line])} is given twice{also}. "
                    f"Keep one, or add them up{rules.allow_repeats}."
                )

    def tally(self, amounts: Floats) -> Tally:
        """Adds up the amounts by asset, leaving out the lines that are totals.

        `amounts` has one entry for each line. Only a line that names no asset may have NaN.
        """
        candidates = {
            line: each.evidence for line, each in self._unmatched_lines.items() if each.evidence
        }
        notices, totals = self._asset_index.notices, find_totals(amounts, candidates)
        for line, agrees in totals.items():
            said = f"{self._where(line)}: {quoted(self._name(line))} is taken for a total"
            if agrees:
                notices.note(f"{said}, and does not count.")
            else:
                notices.warn(
                    f"{said}, and does not count, but the lines beside it do not come to "
                    f"{amounts[line]:,.10g}. Look for a line that is missing, or remove this one."
                )
        lines = [line for line in self.unmatched if line not in totals]
        if lines and not self._rules.others:
            raise self._unknown_name_error(lines[0])
        others: dict[str, float] = {}
        known = np.nan_to_num(amounts)
        known[list(totals)] = 0
        for line in lines:
            others[self._name(line)] = others.get(self._name(line), 0.0) + float(known[line])
        values = np.zeros(len(self._asset_index))
        np.add.at(values, self._assets[self.matched], amounts[self.matched])
        self._warn_of_spellings(lines)
        found = cash_warnings(list(self._unmatched_lines.values()), totals, known)
        return Tally(values, others, tuple(f"{self._where(line)}: {why}" for line, why in found))

    def _name(self, line: int) -> str:
        return self._unmatched_lines[line].name

    def _unknown_name_error(self, line: int) -> InputError:
        title, allow = self._asset_index.title, self._rules.allow_others
        if not self._unmatched_lines[line].captions:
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
        """Warns of an unmatched line that differs from an asset's name only in punctuation.

        A broker's BRK/B is a vendor's BRK-B, and would be taken for another holding.
        """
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
