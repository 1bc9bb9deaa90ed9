"""What every section of a config shares."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Tag,
    model_validator,
)

from minimax_cli.config.scalars import (
    Name,
)
from minimax_cli.tables.numbers import Marked

Units = Literal["decimal", "percent"]
_MAY_BE_BLANK = ("benchmarks", "histories", "compare", "constraints", "limits", "bounds")


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, given: Any) -> Any:
        """`null` asks for the default, and so does a section with nothing under it."""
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
    """Which form of a union was meant. Saying so keeps the errors about that form alone."""
    if isinstance(given, BaseModel):
        return f"<{type(given).__name__}>"
    return (
        "<mapping>"
        if isinstance(given, dict)
        else "<list>"
        if isinstance(given, list)
        else "<text>"
    )


def by_key(**forms: str) -> Discriminator:
    """The form is told by a key that only it has."""

    def choose(given: Any) -> str:
        keys = given if isinstance(given, dict) else ()
        return next((f"<{form}>" for key, form in forms.items() if key in keys), form(given))

    return Discriminator(choose)


Text = Annotated[Name, Tag("<text>")]
Names = Annotated[
    list[Name],
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given, Name | list[Name]),
]


def resolved(value: Any) -> Any:
    """Settings as plain data, with the defaults filled in. A marked number keeps its mark."""
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        value = {fields[key].alias or key: each for key, each in value if each is not None}
    if isinstance(value, dict):
        return {key: resolved(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(resolved, value))
    return f"{100 * value:.15g}%" if isinstance(value, Marked) else value
