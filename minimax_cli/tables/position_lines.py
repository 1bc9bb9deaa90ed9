"""Adds up lines of names and amounts by asset, as brokers and funds list them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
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
    kind: str = ""
    """It is `values` or `quantities` for holdings, which must tie out with the export's sums."""
    cash: bool = False
    """Whether the lines that name no asset count as cash."""
    has_currency: bool = False
    """Whether the config gives the amounts' currency, in place of whatever the table says."""


class LineMoney(NamedTuple):
    """The unit of currency of each line's amount, and the worth of that unit in a common one."""

    units: Sequence[str]
    rates: Floats | None = None
    """It is None where the amounts are quantities, which are not converted."""


class Tally(NamedTuple):
    """The amounts of a statement's lines, added up by name, with its totals left out."""

    values: Floats
    """The amount of each asset."""
    others: dict[str, float]
    """The amounts on lines that name no asset, by name. A line with no number has 0."""
    cash_warnings: tuple[str, ...] = ()
    """Warnings about lines in `others` that it may be wrong to count as cash."""
    units: Mapping[str, str] = {}
    """The unit of currency of each of `others`, where its line states one."""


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
        self._where, self._asset_index, self.rules = where, asset_index, rules
        self.names = names
        self._assets = np.array(asset_index.match(names, where), dtype=int)
        self.line_assets: list[int] = self._assets.tolist()
        """The asset that each line names, or -1."""
        self.matched: list[int] = np.flatnonzero(self._assets >= 0).tolist()
        self.assets: list[int] = self._assets[self.matched].tolist()
        """The asset on each of the `matched` lines."""
        self.unmatched: list[int] = np.flatnonzero(self._assets < 0).tolist()
        self.unmatched_lines: dict[int, UnmatchedLine] = {}
        for line in self.unmatched:
            name, words = names[line].strip(), remarks(line)
            captions = words if is_gap(name) else [name]
            kind = total_evidence(captions)
            if not kind and (
                total_evidence(words) is TotalEvidence.SURE or is_account_value(captions[0])
            ):
                kind = TotalEvidence.LIKELY  # as `Total,12 positions` or `Net liquidation value`
            self.unmatched_lines[line] = UnmatchedLine(line, captions, not name, kind)
        self.evidence = {
            x: each.evidence for x, each in self.unmatched_lines.items() if each.evidence
        }
        """The evidence for each line that may be a total."""
        self.sure_totals = {x for x, kind in self.evidence.items() if kind is TotalEvidence.SURE}
        first: dict[int, int] = {}
        for line in () if rules.repeats else self.matched:
            if (earlier := first.setdefault(self._assets[line], line)) != line:
                also = "" if where(earlier) == where(line) else f", here and at {where(earlier)}"
                raise InputError(
                    f"{where(line)}: {quoted(names[line])} is given twice{also}. "
                    f"Keep one, or add them up{rules.allow_repeats}."
                )

    def tally(
        self,
        amounts: Floats,
        money: LineMoney | None = None,
        details: Collection[int] = (),
        agreeing: Collection[int] = (),
    ) -> Tally:
        """Adds up the amounts by asset, leaving out the lines that are totals.

        `amounts` has one entry for each line. Only a line that names no asset may have NaN.
        `details` are lines that do not count, and `agreeing` are totals known to be right.
        """
        amounts = amounts.copy()
        amounts[list(details)] = 0
        candidates = {line: kind for line, kind in self.evidence.items() if line not in details}
        notices, totals = self._asset_index.notices, find_totals(amounts, candidates)
        printed = amounts
        if money and money.rates is not None:  # a total may be in its section's currency, or in all
            amounts = amounts * money.rates
            for line, agrees in find_totals(amounts, candidates).items():
                totals[line] = agrees or totals.get(line, False)
        is_value = self.rules.kind == "values"
        totals |= {x: True for x in agreeing if is_value or x in totals or np.isnan(amounts[x])}
        for line, agrees in totals.items():
            said = f"{self._where(line)}: {quoted(self._name(line))} is taken for a total"
            if agrees:
                notices.note(f"{said}, and does not count.")
            else:
                notices.warn(
                    f"{said}, and does not count, but the lines beside it do not come to "
                    f"{printed[line]:,.10g}. Look for a line that is missing, or remove this one."
                )
        lines = [line for line in self.unmatched if line not in totals and line not in details]
        if lines and not self.rules.others:
            raise self._unknown_name_error(lines[0])
        others: dict[str, float] = {}
        known = np.nan_to_num(amounts)
        known[list(totals)] = 0
        units: dict[str, str] = {}
        for line in lines:
            name, unit = self._name(line), money.units[line] if money else ""
            if units.setdefault(name, unit) != unit:  # cash in two currencies may have one name
                units[name := f"{name} ({unit})"] = unit
            others[name] = others.get(name, 0.0) + float(known[line])
        values = np.zeros(len(self._asset_index))
        np.add.at(values, self._assets[self.matched], amounts[self.matched])
        self._warn_of_spellings(lines)
        found = cash_warnings(list(self.unmatched_lines.values()), totals, known)
        warnings = tuple(f"{self._where(line)}: {why}" for line, why in found)
        return Tally(values, others, warnings, units)

    def _name(self, line: int) -> str:
        return self.unmatched_lines[line].name

    def _unknown_name_error(self, line: int) -> InputError:
        title, allow = self._asset_index.title, self.rules.allow_others
        if not self.unmatched_lines[line].captions:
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
