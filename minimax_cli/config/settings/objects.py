"""The kinds of source that only a Python caller can give, in place of a YAML value."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import InstanceOf, Tag
from pydantic.json_schema import SkipJsonSchema

from minimax_cli.model.arrays import Floats


class Verbatim(str):
    """A name from Python. It keeps any spaces round it, since results are looked up by it."""


@dataclass(frozen=True, eq=False)
class Array:
    """A vector or a matrix of plain numbers, with the labels that pandas or a mapping gave it."""

    values: Floats
    rows: list[str] | None = None
    columns: list[str] | None = None


@dataclass(frozen=True, eq=False)
class Frame:
    """A history's values or a risk's draws from Python: a pandas DataFrame, or rows of numbers."""

    data: Any


@dataclass(frozen=True, eq=False)
class AssetTable:
    """The assets' names, and by attribute a sequence or a mapping with a value for each."""

    names: list[str]
    attributes: dict[str, Any]


ArrayForm = Annotated[SkipJsonSchema[InstanceOf[Array]], Tag("<Array>")]
AssetTableForm = Annotated[SkipJsonSchema[InstanceOf[AssetTable]], Tag("<AssetTable>")]
