"""Settles which currency each asset and each amount is in, and converts them to the base.

Without a `currency` section nothing is converted, so amounts that are added up must share one.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from minimax_cli.config.sources.assets import Assets
from minimax_cli.errors import InputError, listed, quoted
from minimax_cli.histories.conversion import Conversion
from minimax_cli.model.account import Hedged
from minimax_cli.tables.currency_codes import as_unit, currency_of, is_sign, may_be, size_of
from minimax_cli.tables.numbers import is_gap

if TYPE_CHECKING:
    from minimax_cli.config.currency.base import BaseCurrency
    from minimax_cli.config.sources.histories import LocalHistory
    from minimax_cli.histories.raw import RawHistory

ATTRIBUTE = "currency"


class Currencies:
    """The currency of each asset, from its attribute or else from the files that speak of it."""

    def __init__(self, assets: Assets, base: BaseCurrency | None = None) -> None:
        self.base, self._assets = base, assets
        self._own: dict[int, tuple[str, str]] = {}
        """Each asset's unit, with what gave it."""
        self._signs: dict[int, tuple[str, str]] = {}
        """The same, for an asset that has only a sign such as $."""
        self._declared: dict[int, str] = {}
        """The unit that a `currency` key gave an asset's file, for want of any other."""
        self._in_account: dict[str, str] = {}
        """Without a base: the units of the account's amounts, each with a file that has it."""
        attribute = assets.find(ATTRIBUTE)
        for asset, text in enumerate(assets.attributes[attribute] if attribute and base else ()):
            if is_gap(text):
                continue
            if not (unit := as_unit(text)) or is_sign(unit):
                raise InputError(
                    f"{assets.where(asset)}: {self._name(asset)} has the currency {quoted(text)}, "
                    "which is none that is known. Write its code, as USD, or GBp for pence."
                )
            self._own[asset] = unit, f"its attribute ({assets.where(asset)})"

    @property
    def state(self) -> Hashable:
        """All that has been learnt so far. Two that agree in it will read a file alike."""
        learnt = self._own, self._signs, self._declared, self._in_account
        rates = [(x.one, x.price) for x, _ in self.base.rates_used()] if self.base else []
        return tuple(frozenset(each.items()) for each in learnt), tuple(rates)

    def _name(self, asset: int) -> str:
        return quoted(self._assets.names[asset])

    def learn(self, asset: int, unit: str, file: str, is_price: bool = True) -> None:
        """Records the unit of an asset's price or value in a file, and refuses a contradiction."""
        if not (self.base and unit):
            return
        if is_sign(unit) and asset not in self._own:
            self._signs[asset] = unit, file
            return
        if not is_price and asset in self._own:
            return  # a value may have been converted
        known, source = self._own.setdefault(asset, (unit, file))
        # Pounds in a file, against pence in the attribute, may be a GBp that was put in capitals.
        is_in_doubt = size_of(known) < size_of(unit) and source.startswith("its attribute")
        if not may_be(unit, currency_of(known)) or is_in_doubt:
            raise InputError(
                f"{file} gives {self._name(asset)} in {unit}, but {source} says {known}. Correct "
                "one. If that file's amounts are all in one currency, give it as `currency` "
                "beside `file`."
            )

    def declare(self, asset: int, unit: str) -> None:
        """Records the `currency` key of a file that prices an asset."""
        self._declared.setdefault(asset, unit)

    def learn_from(self, history: LocalHistory) -> None:
        """Records what a history says of its currencies. With no base, it warns of several."""
        for asset, unit in history.declared.items():
            self.declare(asset, unit)
        for asset, (units, file) in history.stated.items():
            if self.base and len(units) > 1:
                raise InputError(
                    f"{file} gives {self._name(asset)} in {listed(sorted(units))} at different "
                    "dates. Put its series in one."
                )
            self.learn(asset, min(units), file)
        if not self.base:
            self._report_unconverted(history)

    def _report_unconverted(self, history: LocalHistory) -> None:
        """Reports a history in several currencies, by what its files or else the attributes say.

        An attribute may only group assets whose prices are in one currency, so it gets just a note.
        A yield is always local.
        """
        assets, raw, said = self._assets, history.raw, history.stated.keys() | history.declared
        units = [unit for each, _ in history.stated.values() for unit in each]
        units += history.declared.values()
        report, verb = assets.notices.warn, "has series in"
        if len(_currencies_of(units)) < 2 and history.kind in ("prices", "yields"):
            texts = assets.attributes.get(assets.find(ATTRIBUTE) or "", ())
            units += (as_unit(text) for asset, text in enumerate(texts) if asset not in said)
            report = assets.notices.warn if raw.bonds else assets.notices.note
            verb = "is not converted, and its assets have the currencies"
        if len(codes := _currencies_of(units)) > 1:
            report(
                f"{raw.where} {verb} {listed(codes)}, so the moves of those currencies are left "
                f"out. To convert them, add {_section(codes, '{file: FILE')}, with `per` for `in` "
                f"if the rates are the units that one {_usual(codes)} buys. If the series are "
                f"hedged or converted already, give `currency: {_usual(codes)}` beside its `file`."
            )

    def own_unit(self, asset: int) -> str:
        """Returns the unit in which an asset is priced. It is empty where there is no base."""
        if self.base is None:
            return ""
        if known := self._own.get(asset) or self._signs.get(asset):
            return self.resolved(*known)
        if asset in self._declared:
            return self._declared[asset]
        if self.base.has_rates:
            raise InputError(
                f"{self._assets.where(asset)}: {self._name(asset)} has no currency, which "
                f"{self.base.location / 'rates'} needs. Give it the attribute `currency`, as in "
                f"assets: {{{self._assets.names[asset]}: {{currency: {self.base.code}}}}}."
            )
        return self.base.code

    def price_unit(self, asset: int, stated: str) -> str:
        """Returns the unit of an asset's price, given what its file says."""
        is_known = self.base is None or (stated and not is_sign(stated))
        return stated if is_known else self.own_unit(asset)

    def code_for(self, asset: int, unit: str) -> str:
        """Returns the currency of an asset's price, given its line's unit, or an empty string."""
        with suppress(InputError):  # it is raised again if an amount needs that currency
            unit = self.price_unit(asset, unit)
        return currency_of(unit)

    def known_rates(self, codes: Sequence[str]) -> dict[str, float]:
        """Returns the worth in the base of the base itself, and of each code that has a rate."""
        rates: dict[str, float] = {}
        for code in dict.fromkeys([self.base.code, *codes]) if self.base else ():
            with suppress(InputError):
                rates[code] = float(self.rates([code], "")[0])
        return rates

    def resolved(self, unit: str, file: str) -> str:
        """Returns a unit as it is, or for a sign such as $ the one currency in use that fits it."""
        if self.base is None or not is_sign(unit):
            return unit
        in_use = {self.base.code, *(currency_of(each) for each, _ in self._own.values())}
        for among in (
            self.base.reachable,
            in_use if len(self._own) == len(self._assets.names) else (),
        ):
            if len(fits := [code for code in among if may_be(unit, code)]) == 1:
                return fits[0]
        raise InputError(
            f"{file} has amounts in {unit}, which could be one of several currencies. Give the "
            "assets the attribute `currency`, or give the file's as `currency` beside `file`."
        )

    def rates(self, units: Sequence[str], file: str, in_account: bool = True) -> list[Fraction]:
        """Returns the worth of each unit in the base. An empty one is the base.

        Amounts that are not `in_account` are only compared with each other.
        """
        stated = [unit for unit in dict.fromkeys(units) if unit]
        if self.base and (in_account or len(set(units)) > 1):
            needed_by = f"An amount in {file}"
            worth = {x: self.base.worth(self.resolved(x, file), needed_by) for x in stated}
            return [worth.get(unit, Fraction(1)) for unit in units]
        seen = self._in_account if in_account else {}
        for unit in stated:
            seen.setdefault(unit, file)
        if len(found := _distinct(list(seen))) > 1:
            raise _mixed(found, f"{listed(dict.fromkeys(map(seen.__getitem__, found)))}: ")
        return [Fraction(1)] * len(units)

    def require_whole_units(self, what: str) -> None:
        """Refuses money beside prices in hundredths, where no base says which it is counted in."""
        for unit, file in self._in_account.items():
            if size_of(unit) != 1:
                raise InputError(
                    f"{file} is in {unit}, which is hundredths, and {what} may be in whole "
                    f"{currency_of(unit)}. Add `currency: {currency_of(unit)}` to the config, and "
                    "give that money in whole units."
                )

    def codes(self) -> list[str]:
        """Returns each asset's currency, once every file has been read."""
        return [currency_of(self.own_unit(asset)) for asset in range(len(self._assets.names))]

    def with_attribute(self) -> Assets:
        """Returns the assets with their currencies as an attribute, and checks the hedges."""
        if self.base is None:
            return self._assets
        assets, codes = self._assets, self.codes()
        self.base.check_hedges(dict.fromkeys(codes))
        name = assets.find(ATTRIBUTE) or ATTRIBUTE
        return replace(assets, attributes=assets.attributes | {name: codes})

    def hedged(self) -> Iterator[Hedged]:
        """Yields each currency that is hedged, with its assets."""
        codes = self.codes() if self.base else []
        for code in dict.fromkeys(codes):
            if self.base and (share := self.base.hedge_share(code)):
                yield Hedged(code, share, tuple(at for at, x in enumerate(codes) if x == code))

    def in_base(self, history: LocalHistory) -> RawHistory:
        """Converts a history of what happened to the base currency, with the hedges."""
        base, raw, conversions = self.base, history.raw, {}
        if base is None:
            return raw
        for asset, own in enumerate(self.codes()):
            needed_by = f"{raw.where}: {self._name(asset)}"
            quoted_in = currency_of(history.declared.get(asset, own))
            each = Conversion(base.rate(quoted_in, needed_by))
            if base.hedge_share(own):
                each = Conversion(each.rate, base.hedge(own), base.rate(own, needed_by))
            if not all(level.is_dated for level in each.rates):
                foreign = own if quoted_in == base.code else quoted_in
                raise InputError(
                    f"{needed_by} needs the rate of {foreign} at each date, and "
                    f"{base.location / 'rates'} has only today's. Give `rates` a `file`. If the "
                    f"history is in {base.code} already, and nothing is hedged, say so with "
                    f"`currency: {base.code}` beside its `file`."
                )
            if each.rates:
                conversions[asset] = each
        return (
            raw.in_base(conversions, base.today.as_of, self._assets.notices) if conversions else raw
        )


def _distinct(units: Sequence[str]) -> list[str]:
    """Drops each sign that one of the codes beside it may account for."""
    return [x for x in units if not (is_sign(x) and any(may_be(x, c) for c in units if c != x))]


def _currencies_of(units: Sequence[str]) -> list[str]:
    return _distinct(sorted({currency_of(unit) for unit in units if unit}))


def _usual(units: Sequence[str]) -> str:
    return _as_codes(units)[0]


def _as_codes(units: Sequence[str]) -> list[str]:
    return list(dict.fromkeys({"$": "USD", "¥": "JPY"}.get(x, currency_of(x)) for x in units))


def _section(units: Sequence[str], rates: str = "") -> str:
    """Writes the `currency` section to suggest. `rates` is that mapping up to its direction."""
    base, *others = _as_codes(units)
    if not others:
        return f"`currency: {base}`"
    rates = rates or "{" + ", ".join(f"{code}: RATE" for code in others)
    return f"`currency: {{base: {base}, rates: {rates}, in: {base}}}}}`"


def _mixed(units: Sequence[str], start: str) -> InputError:
    rate = ", where RATE is what one unit is worth in the base" * bool(_as_codes(units)[1:])
    text = (
        f"{start}the amounts are in {listed(units)}, and cannot be added up as they stand. Add "
        f"{_section(units)} at the top level of the config{rate}."
    )
    if all(size_of(unit) == 1 for unit in units):  # or pence would be taken for pounds
        text += (
            " If a file's amounts are all in one currency, whatever it says, give that beside its "
            f"`file`, as `currency: {_usual(units)}`."
        )
    return InputError(text)
