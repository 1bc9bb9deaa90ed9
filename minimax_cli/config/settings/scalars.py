"""The types of a config's single values. Each arrives as text, and is converted here."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from minimax_cli.config.settings.objects import Verbatim
from minimax_cli.errors import quoted, suggest
from minimax_cli.model.problem import Kind
from minimax_cli.model.scenarios import ALIASES, kind_of
from minimax_cli.tables.dates import span
from minimax_cli.tables.numbers import Marked, plain_number

_INFINITY = ("inf", ".inf", "+inf", "infinity", "∞")


def _text(value: Any, wanted: str = "a name") -> str:
    if not isinstance(value, str):
        shape = "a list" if isinstance(value, list) else "a mapping"
        raise ValueError(f"is {shape}. Give {wanted}; text with brackets or colons needs quotes.")
    if not value.strip():
        raise ValueError(f"is empty. Give {wanted}, or remove the key.")
    return str(value) if isinstance(value, Verbatim) else value.strip()


def number(value: Any) -> float:
    """Parses a number written as 0.05, 5% or 500bp, or raises `ValueError`."""
    text = _text(value, "a number")
    try:
        return plain_number(text)
    except ValueError as error:
        raise ValueError(
            f"is {quoted(text)}, which {error}. Write it as 0.05, 5% or 500bp."
        ) from None


def alpha(value: Any) -> float:
    """Parses α, which is a number from 0 to `inf`, or raises `ValueError`."""
    if _text(value, "a number").casefold() in _INFINITY:
        return math.inf
    return _within("from 0 to inf", lambda found: found >= 0)(value) + 0.0


def _within(wanted: str, test: Callable[[float], bool]) -> Callable[[Any], float]:
    def convert(value: Any) -> float:
        if not test(found := number(value)):
            raise ValueError(f"is {value}. It must be {wanted}.")
        return found

    return convert


def _target(value: Any) -> float:
    found = number(value)
    if abs(found) >= 1 and not isinstance(found, Marked):
        raise ValueError(
            f"is {value}, which would be {found:.0%}. Write {value}% if you mean that."
        )
    return found


def _risk_target(value: Any) -> float:
    _within("0 or more", lambda found: found >= 0)(value)
    return _target(value)


def _count(value: Any) -> int:
    return int(_within("a whole number, 1 or more", lambda n: n >= 1 and n == int(n))(value))


def _whole_number(value: Any) -> int:
    return int(_within("a whole number, 0 or more", lambda n: n >= 0 and n == int(n))(value))


def length(value: Any) -> tuple[int, bool]:
    """Parses `36`, `3y` or `18m` into a count, and whether it counts months and not periods."""
    text = _text(value, "a length")
    if match := re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?(|y|years?|m|months?)", text, re.A | re.I):
        count = float(match[1]) * (12 if match[2].lower().startswith("y") else 1)
        if count >= 1 and count == int(count):
            return int(count), bool(match[2])
    raise ValueError(
        f"is {quoted(text)}. Give a whole number of periods, as 36, or of months, as 18m or 3y."
    )


def _length(value: Any) -> str:
    length(value)
    return _text(value)


def _flag(value: Any) -> bool:
    word = _text(value, "true or false").casefold()
    if word not in ("true", "false", "yes", "no", "on", "off"):
        raise ValueError(f"is {quoted(value)}. It must be true or false.")
    return word in ("true", "yes", "on")


def _period(value: Any) -> str:
    text = _text(value, "a date")
    try:
        span(text)
    except ValueError:
        raise ValueError(
            f"is {quoted(text)}, which is no date. Write it as 2008, 2008-09 or 2008-09-15."
        ) from None
    return text


def _kind(value: Any) -> Kind:
    if kind := kind_of(_text(value, "a model")):
        return kind
    hint = suggest(value, [*ALIASES.values(), *ALIASES]) if len(value) > 2 else "Use M0 to M4."
    raise ValueError(f"is {quoted(value)}, which is no model. {hint}")


def _separator(value: Any) -> str:
    mark = {"tab": "\t", "\\t": "\t", "space": " "}.get(str(value), value)
    if not isinstance(mark, str) or len(mark) != 1 or mark in '"\r\n\0':
        raise ValueError("must be one character, or `tab` or `space`.")
    return mark


_TEXT = WithJsonSchema({"type": ["string", "number", "boolean"]})
_NUMERIC = WithJsonSchema(
    {"type": ["number", "string"], "pattern": r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)? ?(%|bps?)?$"}
)

Name = Annotated[str, PlainValidator(_text), _TEXT]
Number = Annotated[float, PlainValidator(number), _NUMERIC]
Size = Annotated[float, PlainValidator(_within("0 or more", lambda x: x >= 0)), _NUMERIC]
Positive = Annotated[float, PlainValidator(_within("above 0", lambda x: x > 0)), _NUMERIC]
Share = Annotated[float, PlainValidator(_within("from 0 to 1", lambda x: 0 <= x <= 1)), _NUMERIC]
Fraction = Annotated[
    float, PlainValidator(_within("above 0 and below 1", lambda x: 0 < x < 1)), _NUMERIC
]
Part = Annotated[
    float, PlainValidator(_within("above 0 and at most 100%", lambda x: 0 < x <= 1)), _NUMERIC
]
Alpha = Annotated[float, PlainValidator(alpha), WithJsonSchema({"type": ["number", "string"]})]
ReturnTarget = Annotated[float, PlainValidator(_target), _NUMERIC]
RiskTarget = Annotated[float, PlainValidator(_risk_target), _NUMERIC]
Count = Annotated[int, PlainValidator(_count), WithJsonSchema({"type": "integer", "minimum": 1})]
WholeNumber = Annotated[
    int, PlainValidator(_whole_number), WithJsonSchema({"type": "integer", "minimum": 0})
]
Length = Annotated[str, PlainValidator(_length), WithJsonSchema({"type": ["string", "integer"]})]
Flag = Annotated[bool, PlainValidator(_flag), WithJsonSchema({"type": "boolean"})]
Period = Annotated[str, PlainValidator(_period), WithJsonSchema({"type": ["string", "integer"]})]
Separator = Annotated[str, PlainValidator(_separator), WithJsonSchema({"type": "string"})]
ModelType = Annotated[
    Kind, PlainValidator(_kind), WithJsonSchema({"enum": [*ALIASES.values(), *ALIASES]})
]
