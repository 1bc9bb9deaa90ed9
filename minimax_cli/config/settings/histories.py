"""Histories, and the list of assets."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, InstanceOf, Tag
from pydantic.json_schema import SkipJsonSchema

from minimax_cli.config.settings.base import Names, Section, Text, Units, by_key, form
from minimax_cli.config.settings.objects import AssetTableForm, Frame
from minimax_cli.config.settings.scalars import Name, Period, Positive
from minimax_cli.config.settings.sources import FileFormat, FileVector, TableFile


class Dated(Section):
    """A range of dates, applied to each return's end date. A year or a month means all of it."""

    start: Period | None = Field(None, alias="from")
    to: Period | None = None


class HistorySettings(FileFormat, Dated):
    """Prices or returns over time: one `file`, or `files` by asset."""

    file: Name | None = None
    files: (
        dict[
            Name,
            Annotated[Text | Annotated[FileVector, Tag("<FileVector>")], by_key(file="FileVector")],
        ]
        | None
    ) = None
    values: SkipJsonSchema[InstanceOf[Frame] | None] = None
    kind: Literal["prices", "returns", "log_returns"]
    units: Units | None = None
    periods_per_year: Positive | None = None
    column: Name | None = None
    date_format: Name | None = None
    missing: Literal["drop", "error"] = "drop"
    checked: Names | None = None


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
