"""What every section of a config shares."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    GetCoreSchemaHandler,
    Tag,
    model_validator,
)
from pydantic_core import CoreSchema, core_schema

from minimax_cli.config.settings.objects import Array, AssetTable
from minimax_cli.config.settings.scalars import Name
from minimax_cli.tables.numbers import Marked, Money, is_number

Units = Literal["decimal", "percent"]
_ALWAYS_KEYS = frozenset({"file", "values", "history"})  # these may hold a name such as 2020
_MAY_BE_BLANK = ("benchmarks", "histories", "compare", "constraints", "limits", "bounds")


class Section(BaseModel):
    """The base of every section of a config. It is immutable, and refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        """Within another section, leaves this one's validator to be built when it is first used.

        Building them all would take a tenth of a small run, and a config uses few.
        """
        if handler.field_name:
            return core_schema.no_info_plain_validator_function(
                cls.model_validate, ref=cls.__name__
            )
        return handler(source)

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, given: Any) -> Any:
        """Drops a key that is `null`, or a section that is empty, so that the default applies."""
        if not isinstance(given, dict):
            return {} if given == "" else given
        known = {field.alias or name for name, field in cls.model_fields.items()}
        return {
            key: value
            for key, value in given.items()
            if key not in known
            or not (value in ("null", "~") or (value == "" and key in _MAY_BE_BLANK))
        }


def form(given: Any) -> str:
    """Returns the tag of the union member that fits a value's type, such as `<list>`.

    With a tag, pydantic reports the errors of that member alone.
    """
    if isinstance(given, BaseModel | Array | AssetTable):
        return f"<{type(given).__name__}>"
    if isinstance(given, dict):
        return "<mapping>"
    return "<list>" if isinstance(given, list) else "<text>"


def _is_by_asset(given: dict[str, Any]) -> bool:
    """Returns whether a mapping is a vector or a square matrix of numbers, as no recipe is."""
    cells = list(given.values())
    if all(isinstance(row, dict) and row.keys() == given.keys() for row in cells):
        cells = [cell for row in cells for cell in row.values()]
    return all(isinstance(cell, str) and is_number(cell) for cell in cells)


def by_key(**forms: str) -> Discriminator:
    """Returns a discriminator that picks a union's member by a key that only that member has.

    `forms` maps each such key to its member. An asset may have the same name as a recipe's key.
    """

    def choose(given: Any) -> str:
        keys = given if isinstance(given, dict) else ()
        if keys and isinstance(given.get("file"), Array):  # a scenario that is called `file`
            return form(given)
        if keys and _ALWAYS_KEYS.isdisjoint(keys) and _is_by_asset(given):
            return form(given)
        return next((f"<{form}>" for key, form in forms.items() if key in keys), form(given))

    return Discriminator(choose)


Text = Annotated[Name, Tag("<text>")]
Names = Annotated[
    list[Name],
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given, Name | list[Name]),
]


def resolved(value: Any) -> Any:
    """Converts settings to plain data, with defaults. A number given in % or bp comes out in %."""
    if isinstance(value, BaseModel):
        aliases = {key: field.alias for key, field in type(value).model_fields.items()}
        value = {aliases.get(key) or key: each for key, each in value if each is not None}
    if isinstance(value, dict):
        return {key: resolved(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(resolved, value))
    if isinstance(value, Money):
        return f"{value.unit} {value:.15g}"
    return f"{100 * value:.15g}%" if isinstance(value, Marked) else value
