"""Histories, and the list of assets."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, InstanceOf, Tag
from pydantic.json_schema import SkipJsonSchema

from minimax_cli.config.settings.base import Names, Section, Text, Units, by_key, form
from minimax_cli.config.settings.objects import AssetTableForm, Frame
from minimax_cli.config.settings.scalars import Count, Name, Number, Period, Positive
from minimax_cli.config.settings.sources import FileFormat, FileVector, TableFile


class Dated(Section):
    """A range of dates, applied to each return's end date. A year or a month means all of it."""

    start: Period | None = Field(None, alias="from")
    to: Period | None = None


class FileOfSeries(FileVector):
    """One of a history's files. A `kind` of its own lets prices and yields share a history."""

    kind: Literal["prices", "yields"] | None = None
    coupons: Count | None = None
    date_format: Name | None = None


_File = Annotated[
    Text | Annotated[FileOfSeries, Tag("<FileOfSeries>")], by_key(file="FileOfSeries")
]
_Files = Annotated[
    Annotated[dict[Name, _File], Tag("<mapping>")] | Annotated[list[_File], Tag("<list>")],
    Discriminator(form),
]


class SeriesSource(FileFormat):
    """Series by date: in one `file`, or in `files`, by name or as a list of tables."""

    file: Name | None = None
    files: _Files | None = None
    values: SkipJsonSchema[InstanceOf[Frame] | None] = None
    units: Units | None = None
    column: Name | None = None
    date_format: Name | None = None
    checked: Names | None = None


class HistorySettings(SeriesSource, Dated):
    """The assets' prices, returns or yields over time."""

    kind: Literal["prices", "returns", "log_returns", "yields"]
    coupons: Count | None = None
    periods_per_year: Positive | None = None
    missing: Literal["drop", "error"] = "drop"
    zeros: Literal["padding", "loss"] = "padding"


class RiskFreeSeries(SeriesSource):
    """What cash earns over time: each period's return, or a yield per year."""

    kind: Literal["returns", "yields"]


RiskFree = Annotated[
    Annotated[Number, Tag("<text>")] | Annotated[RiskFreeSeries, Tag("<mapping>")],
    Discriminator(lambda given: "<mapping>" if isinstance(given, dict | Section) else "<text>"),
]


class HistoryAssets(Section):
    """The assets are all the series in a history, except any under `exclude`."""

    history: Name
    exclude: Names | None = None


def _form_of_assets(given: Any) -> str:
    """An asset may be named `history`, and then its attributes follow."""
    keys = given if isinstance(given, dict) else {}
    if "file" in keys:
        return "<TableFile>"
    return "<HistoryAssets>" if isinstance(keys.get("history"), str) else form(given)


_Attributes = dict[Name, Name]
AssetList = Annotated[
    Text
    | Annotated[TableFile, Tag("<TableFile>")]
    | AssetTableForm
    | Annotated[HistoryAssets, Tag("<HistoryAssets>")]
    | Annotated[dict[Name, _Attributes], Tag("<mapping>")]
    | Annotated[
        list[Annotated[Text | Annotated[_Attributes, Tag("<mapping>")], Discriminator(form)]],
        Tag("<list>"),
    ],
    Discriminator(_form_of_assets),
]
