"""The lines of holdings or of a benchmark, added up by asset and not yet made weights."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from minimax_cli.config.currency.currencies import Currencies
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.objects import Array
from minimax_cli.config.settings.sources import Counting, FileVector, InlineVector
from minimax_cli.config.sources.arrays import Sources, divisor, finite, labelled, open_table
from minimax_cli.errors import InputError, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.cash import cash_unit, is_cash
from minimax_cli.tables.currency_codes import may_be
from minimax_cli.tables.position_lines import CountingRules, LineMoney, PositionLines, Tally
from minimax_cli.tables.statement import Statement
from minimax_cli.tables.units import in_thousands
from minimax_cli.tables.value_currencies import AS_PRICED
from minimax_cli.tables.vocabulary import ACCRUED_INTEREST, AMOUNTS, CASH, word

_OF_ACCOUNT = re.compile(r"(percent)?of(account|acct)")
_MOST_ACCOUNTS = 50
"""Shares of accounts that total more than this are in percent."""


class Amounts(NamedTuple):
    """The positions of the holdings or of a benchmark, before they are converted to weights."""

    values: Floats
    """The amount of each asset, with repeated lines summed and total lines left out."""
    unknown_names: dict[str, float]
    """The lines that name none of the assets. There are none under `others: error`."""
    kind: str
    others: str
    origin: str
    """A file's name, or `inline`."""
    what: str
    """The start of a message."""
    setting: Callable[[str], str]
    """Words the advice on how to set a key here, such as "add `kind: values` to it"."""
    unknown_units: Mapping[str, str] = {}
    """The unit of currency that each of `unknown_names` was given in, if any."""
    asset_units: Mapping[int, str] = {}
    """The unit of currency that an export of quantities gives each asset, if any."""
    unit_values: Mapping[int, tuple[float, str]] = {}
    """The value of one of each asset, and its currency, from an export's quantities and values."""
    like_shares: bool = False
    """Whether these are holdings under a heading such as Quantity, which suggests shares."""
    face_value_signs: Mapping[int, str] = {}
    """What in an export suggests that an asset is held by face value."""

    @property
    def unknown_total(self) -> float:
        """The amount on the lines that name none of the assets."""
        return sum(self.unknown_names.values(), 0.0)


def read_amounts(
    given: Any,
    location: ConfigLocation,
    sources: Sources,
    currencies: Currencies,
    held: bool = True,
    in_account: bool = False,
) -> Amounts:
    """Reads the positions of the holdings or, if `held` is false, of one benchmark.

    Values that are `in_account` are money in the base currency. Others are only in proportion.
    """
    reader = _AmountsReader(given, location, sources, held)
    if not isinstance(given, str | FileVector):
        return reader.inline()
    statement = reader.open()
    kind = getattr(given, "kind", "weights")
    usual = AMOUNTS[kind] + (AMOUNTS["weights"] if kind == "values" else ())
    if kind == "values" and not held:  # a fund's weights are in one currency, if its values are not
        usual = AMOUNTS["weights"] + AMOUNTS["values"]
    choice = statement.choose_amounts(getattr(given, "column", None), str(location.keys[-1]), usual)
    statement.refuse_other_tables(choice)
    sizes_account = in_account and kind != "weights"
    if sizes_account:
        reader.refuse_thousands(statement, choice)
    money = partial(reader.money, statement, currencies, in_account)
    tally = statement.tallies([choice], reader.unit, money)[0]
    reader.warn_of_suspect_column(statement, choice, tally)
    if held:
        statement.note_accounts()
        reader.check_foreign_names(tally, currencies)
    if sizes_account:
        reader.note_accrued_interest(statement)
    stated = statement.unit_values(choice, currencies) if sizes_account else {}
    units = {}
    if declared := getattr(given, "currency", None):
        stated = {asset: (value, declared) for asset, (value, _) in stated.items()}
    elif kind == "quantities":
        lines = zip(statement.line_assets, statement.units(choice), strict=True)
        units = {asset: unit for asset, unit in lines if asset >= 0 and unit}
    like_shares = held and statement.is_quantity(choice)
    signs = statement.face_value_signs(choice) if sizes_account else {}
    return reader.amounts(tally)._replace(
        asset_units=units, unit_values=stated, like_shares=like_shares, face_value_signs=signs
    )


def read_benchmark_table(
    given: str | FileVector, location: ConfigLocation, sources: Sources, currencies: Currencies
) -> dict[str, Amounts]:
    """Reads the positions of every benchmark in a table, by name."""
    reader = _AmountsReader(given, location, sources, held=False)
    statement = reader.open()
    choices = statement.named(getattr(given, "column", None), labels=True)
    money = partial(reader.money, statement, currencies, False)
    tallies = statement.tallies(list(choices.values()), reader.unit, money)
    return {name: reader.amounts(each, name) for name, each in zip(choices, tallies, strict=True)}


class _AmountsReader:
    def __init__(self, given: Any, location: ConfigLocation, sources: Sources, held: bool) -> None:
        self._given, self._location, self._sources, self._held = given, location, sources, held
        keys = self._keys = given if isinstance(given, Counting) else Counting.model_construct()
        if not held and keys.kind == "quantities":
            raise (location / "kind").error(
                "is quantities, which only holdings can be. Give the benchmark's weights or "
                "market values, with `kind: values`."
            )
        if not held and keys.others == "cash":
            raise (location / "others").error(
                "is cash, which only holdings can have. Use `others: drop`, or add the cash to "
                "`assets`."
            )
        self.unit = divisor(getattr(given, "units", None) or "decimal")
        self._origin, self._how_to_set = "inline", partial(_how_to_set, given)
        self._has_units = False
        """Whether any of the file's values has a known currency."""
        as_cash = "; to count them as money to invest, use `others: cash`" if held else ""
        self._rules = CountingRules(
            others=keys.others != "error",
            repeats=keys.repeats == "sum",
            allow_others=f" To leave such lines out, {self._how_to_set('others: drop')}{as_cash}.",
            allow_repeats=f": {self._how_to_set('repeats: sum')}",
            kind=keys.kind if held and keys.kind != "weights" else "",
            cash=keys.others == "cash",
            has_currency=bool(getattr(given, "currency", None)),
        )

    def open(self) -> Statement:
        """Opens the source's file as a statement of positions."""
        given, location = self._given, self._location
        file = FileVector.model_construct(file=given) if isinstance(given, str) else given
        self._origin = str(location.file(file.file))
        table = open_table(file.file, file, location, self._sources.notices)
        return Statement(table, self._sources.asset_index, self._rules)

    def money(
        self, statement: Statement, currencies: Currencies, in_account: bool, choice: int
    ) -> LineMoney:
        """Finds the currency of each line, and for values the rates that let them be added up."""
        assets, file = statement.line_assets, self._origin
        if self._keys.kind == "weights":
            return LineMoney([""] * len(assets))
        if declared := getattr(self._given, "currency", None):
            units = [declared] * len(assets)
        elif self._keys.kind == "values":
            units = statement.value_units(choice, currencies)
        else:
            units = statement.units(choice)
        if self._keys.kind == "quantities":
            return LineMoney(units)
        is_mixed = len(set(units) - {""}) > 1
        for line, (asset, unit) in enumerate(zip(assets, units, strict=True)):
            if unit == AS_PRICED:
                units[line] = currencies.own_unit(asset) if asset >= 0 else ""
            elif asset >= 0 and self._held and is_mixed:
                currencies.learn(asset, unit, file, is_price=False)
        self._has_units = any(units)
        if currencies.base and currencies.base.has_rates and not self._has_units:
            self._sources.notices.note(
                f"{file} does not give the currency of {quoted(statement.labels[choice])}, which "
                f"is taken to be {currencies.base.code}."
            )
        return LineMoney(units, np.array(currencies.rates(units, file, in_account), dtype=float))

    def refuse_thousands(self, statement: Statement, choice: int) -> None:
        """Refuses amounts in thousands or millions, from which the orders would be too small."""
        is_money = self._keys.kind == "values"
        if said := in_thousands(statement.labels[choice], statement.titles if is_money else ()):
            way = ", or give the account's whole worth as orders.value" * is_money
            raise InputError(
                f"{self._origin} says {quoted(said)}, but orders need amounts in full. Write them "
                f"so and remove those words{way}."
            )

    def note_accrued_interest(self, statement: Statement) -> None:
        """Says that interest which an export lists apart is not added to the prices."""
        for label in (each for each in statement.labels if ACCRUED_INTEREST.search(word(each))):
            self._sources.notices.note(
                f"{self._origin} has {quoted(label)}, which is not added to orders.prices. If "
                "those are clean prices, each bond is worth more, and costs more to buy, than the "
                "orders allow for. To count that interest, give dirty prices."
            )

    def check_foreign_names(self, tally: Tally, currencies: Currencies) -> None:
        """Reports a value that would count as cash in the base, though named for other money."""
        if not (currencies.base and self._keys.kind == "values" and self._keys.others == "cash"):
            return
        base = currencies.base.code
        for name in (x for x, amount in tally.others.items() if amount and not tally.units.get(x)):
            if (unit := cash_unit(name)) == "" or may_be(unit or "", base):
                continue
            text = (
                f"{self._origin} does not give the currency of the value of {quoted(name)}, whose "
                f"name suggests that it is not {base}. Write the code beside that value, as in "
                f"{unit or 'USD'} 5000."
            )
            if self._has_units:
                raise InputError(text)
            if not is_cash(name):  # that has been tested against the export's sums
                self._sources.notices.warn(
                    f"{text} If all the values are in {base}, say so with `currency: {base}` "
                    "beside `file`."
                )

    def warn_of_suspect_column(self, statement: Statement, choice: int, tally: Tally) -> None:
        """Warns of signs that the chosen column does not hold the amounts that were meant.

        Any column can be divided by its total, so a wrong one gives weights that look right.
        """
        kind, heading = self._keys.kind, statement.labels[choice]
        what, warn = f"{self._location} ({self._origin})", self._sources.notices.warn
        is_quantity = statement.is_quantity(choice)
        if self._keys.others == "cash":
            self._warn_of_suspect_cash(statement, choice, tally, what)
        if short := statement.unsigned_short(choice):
            warn(
                f"{short} is a short, but counts as long, since its {quoted(heading)} is above 0. "
                "Write that as negative too."
            )
        if dated := statement.other_date():
            warn(
                f"{dated} is a second date for one asset, and the two are added up. Keep one "
                "date's lines or, if they are lots, head that column Acquired."
            )
        if kind == "quantities" and word(heading) in AMOUNTS["values"] and not is_quantity:
            warn(f"{what} takes {quoted(heading)} for numbers of shares. Use `kind: values`.")
        if kind == "weights" and self._held and is_quantity:
            warn(
                f"{what} takes {quoted(heading)} for weights. If they are numbers of shares, "
                f"{self._how_to_set('kind: quantities')}, and give their prices as orders.prices."
            )
        if kind != "values":
            return
        if is_quantity:
            instead = ", or use `kind: quantities`" if self._held else ""
            warn(
                f"{what} takes {quoted(heading)} for money, which it does not seem to be. "
                f"Set `column` to the market values{instead}."
            )
        if self.unit == 1 and (cell := statement.bare_among_percent(choice)):
            warn(f"{cell} has no %, as others there do. Write all with it, or none.")
        if _OF_ACCOUNT.match(word(heading)):
            total = tally.values.sum() + sum(tally.others.values())
            accounts = round(total / 100 if total > _MOST_ACCOUNTS else total)
            if accounts > 1:
                warn(
                    f"{what} adds up {quoted(heading)} over {accounts} accounts, as if they were "
                    "of one size. Set `column` to the market values."
                )

    def _warn_of_suspect_cash(
        self, statement: Statement, choice: int, tally: Tally, what: str
    ) -> None:
        warn = self._sources.notices.warn
        if statement.names_none:
            warn(f"{what} names none of `assets`, so all of it is cash. Check the names.")
        if cell := statement.failed_lookup(choice):
            warn(f"{cell} is no amount, so that line counts as nothing. Fill it in, or remove it.")
        if (cash := statement.cash_above()) and not any(map(CASH.search, tally.others)):
            warn(f"{cash} stands above the table, and is not read. Give it a line in the table.")

    def inline(self) -> Amounts:
        """Reads positions that are written in the config or passed from Python."""
        given, location = self._given, self._location
        numbers = given.values if isinstance(given, InlineVector) else given
        names, amounts = (
            labelled(numbers, self.unit) if isinstance(numbers, dict | Array) else (None, None)
        )
        if names is None or amounts is None:
            return self.amounts(Tally(self._sources.vector(given, location, "decimal").values, {}))

        def where(line: int | None) -> str:
            return str(location if line is None else location / "values" / names[line])

        lines = PositionLines(names, where, self._sources.asset_index, self._rules)
        return self.amounts(lines.tally(finite(amounts, location / "values", names)))

    def amounts(self, tally: Tally, column: str = "") -> Amounts:
        """Labels a tally with its source and settings, and warns of lines that may not be cash."""
        keys, origin = self._keys, self._origin
        for warning in tally.cash_warnings if keys.others == "cash" else ():
            self._sources.notices.warn(warning)
        what = str(self._location) if origin == "inline" else f"{self._location} ({origin})"
        what += f" {quoted(column)}" if column else ""
        facts = keys.kind, keys.others, origin, what, self._how_to_set, tally.units
        return Amounts(tally.values, tally.others, *facts)


def _how_to_set(given: Any, key: str) -> str:
    if isinstance(given, str):
        return f"write it as `{{file: {json.dumps(given, ensure_ascii=False)}, {key}}}`"
    if isinstance(given, list) or (isinstance(given, Array) and given.rows is None):
        return f"write it as `{{values: [...], {key}}}`"
    return f"add `{key}` to it"
