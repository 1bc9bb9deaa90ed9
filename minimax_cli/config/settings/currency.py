"""The keys of `currency`."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Discriminator, Field, Tag

from minimax_cli.config.settings.base import Section, Text, by_key, form
from minimax_cli.config.settings.histories import SeriesSource
from minimax_cli.config.settings.scalars import Currency, Name, Number, Positive, Share
from minimax_cli.config.settings.sources import FileVector


class Direction(Section):
    """Which way up rates are: each currency's units `per` one of this, or its worth `in` this."""

    per: Currency | None = None
    worth_in: Currency | None = Field(None, alias="in")


class TypedRates(Direction):
    """Today's exchange rates, by currency or by pair."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Positive]


class RateFile(Direction, FileVector):
    """One file of exchange rates."""

    date_format: Name | None = None


_File = Annotated[Text | Annotated[RateFile, Tag("<RateFile>")], by_key(file="RateFile")]
_Files = Annotated[
    Annotated[dict[Name, _File], Tag("<mapping>")] | Annotated[list[_File], Tag("<list>")],
    Discriminator(form),
]


class RateHistory(Direction, SeriesSource):
    """Exchange rates by date."""

    files: _Files | None = None  # type: ignore[assignment]


def _as_file(given: Any) -> Any:
    return {"file": given} if isinstance(given, str) else given


_SERIES = ("file", "files", "values")
_Rates = Annotated[
    Annotated[RateHistory, Tag("<RateHistory>")] | Annotated[TypedRates, Tag("<mapping>")],
    by_key(**dict.fromkeys(_SERIES, "RateHistory")),
    BeforeValidator(_as_file),
]
_Interest = Annotated[
    Annotated[SeriesSource, Tag("<SeriesSource>")]
    | Annotated[dict[Name, Number], Tag("<mapping>")],
    by_key(**dict.fromkeys(_SERIES, "SeriesSource")),
    BeforeValidator(_as_file),
]
_Hedge = Annotated[
    Annotated[Share, Tag("<text>")] | Annotated[dict[Name, Share], Tag("<mapping>")],
    Discriminator(form),
]


class CurrencySettings(Section):
    """The currency that everything is measured in, the rates into it, and any hedges."""

    base: Currency
    rates: _Rates | None = None
    hedge: _Hedge = 0.0
    interest: _Interest | None = None


CurrencySection = Annotated[
    CurrencySettings,
    BeforeValidator(
        lambda given: {"base": given} if isinstance(given, str) else given, str | CurrencySettings
    ),
]
