"""The base currency, with the rates and hedges that bring other currencies into it."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from datetime import date
from fractions import Fraction

from minimax_cli.config.currency.rates import code_in, read_interest, read_rates
from minimax_cli.config.options import option
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.base import Units
from minimax_cli.config.settings.currency import CurrencySettings
from minimax_cli.errors import InputError, counted, listed, quoted
from minimax_cli.histories.exchange import CrossRate, Hedge, QuotedRate, cross_rates
from minimax_cli.histories.frequency import LONG_CLOSURE
from minimax_cli.histories.levels import Level, Today
from minimax_cli.model.account import exact
from minimax_cli.notices import Notices
from minimax_cli.tables.currency_codes import currency_of, size_of

_LONGEST_LAG = 430  # days: yearly data may be a year old, and take two months to publish


class BaseCurrency:
    """A config's `currency` section. It reads only the rates that are asked for."""

    def __init__(
        self,
        given: CurrencySettings,
        location: ConfigLocation,
        units: Units,
        today: Today,
        notices: Notices,
    ) -> None:
        self.code, self.location, self.today = given.base, location, today
        self.has_rates, self._notices = given.rates is not None, notices
        quotes = read_rates(given.rates, location / "rates", notices) if given.rates else []
        self._chains = cross_rates(quotes, self.code)
        self._used: dict[QuotedRate, Level] = {}
        self._interest = read_interest(given.interest or {}, location / "interest", units, notices)
        self._every_hedge, self._hedges = 0.0, dict[str, float]()
        if isinstance(given.hedge, dict):
            at = location / "hedge"
            self._hedges = {code_in(key, at): float(share) for key, share in given.hedge.items()}
        else:
            self._every_hedge = float(given.hedge)

    @property
    def reachable(self) -> Collection[str]:
        """The currencies that the rates link to the base, and the base itself."""
        return self._chains.keys()

    def rate(self, currency: str, needed_by: str) -> CrossRate:
        """Returns the worth of a currency in the base. `needed_by` starts any error."""
        if currency not in self._chains:
            way = f"Add its rate against {self.code} there"
            if not self.has_rates:
                way = (
                    f"Write currency: {{base: {self.code}, rates: {{{currency}: RATE, in: "
                    f"{self.code}}}}} with the worth of one {currency}, or give `rates` a `file`"
                )
            raise InputError(
                f"{needed_by} is in {currency}, and {self.location / 'rates'} has no rate that "
                f"links it to {self.code}. {way}. If its file is in {self.code} already, say so "
                f"with `currency: {self.code}` beside `file`."
            )
        for quote, _ in self._chains[currency]:
            self._used.setdefault(quote, quote.read())
        return CrossRate(
            tuple((self._used[quote], power) for quote, power in self._chains[currency])
        )

    def worth(self, unit: str, needed_by: str) -> Fraction:
        """Returns today's worth of one unit in the base, exactly as the quoted rates give it."""
        worth, legs = size_of(unit), self.rate(currency_of(unit), needed_by).legs
        day = max((level.day_for(self.today) for level, _ in legs), default=0)
        for level, power in legs:
            worth *= exact(level.on(day, needed_by)) ** power
            if dated := level.dated(day):
                self._report_date(level, dated)
        return worth

    def _report_date(self, level: Level, dated: date) -> None:
        """Notes the date of a rate that values money, and warns if it is old for today's run."""
        start = f"{self.location / 'rates'} values money at the rates of {dated}"
        frequency, (as_of, data_end) = level.frequency(dated.toordinal()), self.today
        allowed = max(2 * frequency.longest if frequency else 0, LONG_CLOSURE)
        if not as_of and data_end and (dated - data_end).days > _LONGEST_LAG:
            self._notices.warn(
                f"{start}, but the histories end on {data_end}, so the account and its forecasts "
                f"are of different times. Bring the histories up to date, or give that date as "
                f"{option('as_of')}."
            )
        is_of_then = as_of or (data_end and abs((data_end - dated).days) <= allowed)
        if is_of_then or (age := (date.today() - dated).days) <= allowed:
            self._notices.note(f"{start}.")
        else:
            self._notices.warn(
                f"{start}, which are {counted(age, 'day')} old. Bring them up to date. If that "
                f"date is meant, give it as {option('as_of')}."
            )

    def hedge_share(self, currency: str) -> float:
        """Returns the share of what is held in a currency that is sold forward."""
        return 0.0 if currency == self.code else self._hedges.get(currency, self._every_hedge)

    def interest(self, currency: str) -> Level:
        """Returns the interest on a currency, which its hedge needs."""
        known, others = self._interest
        if currency in known:
            return known[currency]()
        way = (
            f"Give it under `interest`, as {{{currency}: 3%}} or in a `file` with a column for "
            "each currency, and give the base's too."
        )
        if others:
            way = (
                f"`interest` has the series {listed(map(quoted, [*others, *known]), 20)}. Say "
                f"there which is which, as `rename: {{NAME: {currency}}}`, for the base too."
            )
        raise (self.location / "hedge").error(
            f"needs the interest on {currency}, since a hedge earns the difference between two "
            f"rates. {way}"
        )

    def hedge(self, currency: str) -> Hedge:
        """Returns the hedge of a currency, with the interest on both of its sides."""
        return Hedge(self.hedge_share(currency), self.interest(currency), self.interest(self.code))

    def check_hedges(self, held: Collection[str]) -> None:
        """Refuses a hedge with no interest, and warns of one on a currency that no asset has."""
        for currency in self._hedges:
            if currency == self.code or currency not in held:
                why = "it is the base" if currency == self.code else "no asset is in it"
                at = self.location / "hedge" / currency
                self._notices.warn(f"{at} does nothing, since {why}.")
        for currency in filter(self.hedge_share, held):
            self.hedge(currency)

    def rates_used(self) -> Iterator[tuple[QuotedRate, Level]]:
        """Yields each quoted rate that has been asked for, with its series."""
        return iter(self._used.items())
