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
from minimax_cli.tables.currency_codes import as_unit, currency_of, is_sign
from minimax_cli.tables.dates import span
from minimax_cli.tables.numbers import Marked, plain_number

_INFINITY = re.compile(r"\s*([+-]?)(\.?inf|infinity|∞)\s*", re.I)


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


def infinity(value: Any) -> float | None:
    """Returns the infinity that text such as `inf` or `-.inf` spells, or else None."""
    match = _INFINITY.fullmatch(value) if isinstance(value, str) else None
    return float(f"{match[1]}inf") if match else None


def alpha(value: Any) -> float:
    """Parses α, which is a number from 0 to `inf`, or raises `ValueError`."""
    if infinity(value) == math.inf:
        return math.inf
    return _within("from 0 to inf", lambda found: found >= 0)(value) + 0.0


def _within(wanted: str, test: Callable[[float], bool]) -> Callable[[Any], float]:
    def convert(value: Any) -> float:
        if not test(found := number(value)):
            raise ValueError(f"is {value}. It must be {wanted}.")
        return found

    return convert


def _bound(
    open_end: float, none: float | None, convert: Callable[[Any], float] = number
) -> PlainValidator:
    """A validator of a floor or a cap, which gives `none` for the infinity at its open end."""

    def read(value: Any) -> float | None:
        if (found := infinity(value)) not in (None, open_end):
            raise ValueError(f"is {value}, which nothing can meet. For none, write {open_end}.")
        return none if found else convert(value)

    return PlainValidator(read)


def _target(value: Any) -> float:
    found = number(value)
    if abs(found) >= 1 and not isinstance(found, Marked):
        raise ValueError(
            f"is {value}, which would be {found:.0%}. Write {value}% if you mean that."
        )
    return found


def _level(value: Any) -> float:
    if not 0 < (found := number(value)) < 1:
        raise ValueError(f"is {value}. It must be above 0 and below 1, as 95% or 0.95 is.")
    return found


def _count(value: Any) -> int:
    return int(_within("a whole number, 1 or more", lambda n: n >= 1 and n == int(n))(value))


def _periods(value: Any) -> int:
    try:
        return _count(value)
    except ValueError:
        raise ValueError(
            f"is {quoted(value)}. Give a number of the history's periods, as 12 for a year of "
            f"months."
        ) from None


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


def _age(value: Any) -> int:
    text = _text(value, "an age")
    if not (match := re.fullmatch(r"(\d{1,5}) ?(d|w|m|y|(?:day|week|month|year)s?)", text, re.A)):
        raise ValueError(f"is {quoted(text)}. Give days, weeks, months or years, as 5d or 2w.")
    return int(match[1]) * {"d": 1, "w": 7, "m": 31, "y": 366}[match[2][0]]


def _flag(value: Any) -> bool:
    word = _text(value, "true or false").casefold()
    if word not in ("true", "false", "yes", "no", "on", "off"):
        raise ValueError(f"is {quoted(value)}. It must be true or false.")
    return word in ("true", "yes", "on")


def period(value: Any) -> str:
    """Checks a day, a month, a quarter or a year, or raises `ValueError`."""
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


def currency_unit(value: Any) -> str:
    """Parses a currency's code, or a hundredth such as `GBp`, or raises `ValueError`."""
    text = _text(value, "a currency")
    if not (unit := as_unit(text)) or is_sign(unit):
        raise ValueError(f"is {quoted(text)}, which is no currency. Write its code, as USD.")
    return unit


def currency(value: Any) -> str:
    """Parses a currency's code, or raises `ValueError`."""
    if currency_of(unit := currency_unit(value)) != unit:
        raise ValueError(f"is {unit}, which is a hundredth. Write {currency_of(unit)}.")
    return unit


def _separator(value: Any) -> str:
    mark = {"tab": "\t", "\\t": "\t", "space": " "}.get(str(value), value)
    if not isinstance(mark, str) or len(mark) != 1 or mark in '"\r\n\0':
        raise ValueError("must be one character, or `tab` or `space`.")
    return mark


_TEXT = WithJsonSchema({"type": ["string", "number", "boolean"]})
_NUMERIC = WithJsonSchema(
    {"type": ["number", "string"], "pattern": r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)? ?(%|bps?)?$"}
)
_NUMERIC_OR_INFINITE = WithJsonSchema({"type": ["number", "string"]})
_size = _within("0 or more", lambda x: x >= 0)

Name = Annotated[str, PlainValidator(_text), _TEXT]
Number = Annotated[float, PlainValidator(number), _NUMERIC]
Size = Annotated[float, PlainValidator(_size), _NUMERIC]
LowerBound = Annotated[float, _bound(-math.inf, -math.inf), _NUMERIC_OR_INFINITE]
UpperBound = Annotated[float, _bound(math.inf, math.inf), _NUMERIC_OR_INFINITE]
OptionalFloor = Annotated[float | None, _bound(-math.inf, None), _NUMERIC_OR_INFINITE]
OptionalCap = Annotated[float | None, _bound(math.inf, None), _NUMERIC_OR_INFINITE]
OptionalSizeCap = Annotated[float | None, _bound(math.inf, None, _size), _NUMERIC_OR_INFINITE]
Positive = Annotated[float, PlainValidator(_within("above 0", lambda x: x > 0)), _NUMERIC]
Share = Annotated[float, PlainValidator(_within("from 0 to 1", lambda x: 0 <= x <= 1)), _NUMERIC]
Fraction = Annotated[
    float, PlainValidator(_within("above 0 and below 1", lambda x: 0 < x < 1)), _NUMERIC
]
Part = Annotated[
    float, PlainValidator(_within("above 0 and at most 100%", lambda x: 0 < x <= 1)), _NUMERIC
]
Alpha = Annotated[float, PlainValidator(alpha), _NUMERIC_OR_INFINITE]
Target = Annotated[float, PlainValidator(_target), _NUMERIC]
Level = Annotated[float, PlainValidator(_level), _NUMERIC]
Degrees = Annotated[
    float, PlainValidator(_within("above 2, for there to be a variance", lambda x: x > 2)), _NUMERIC
]
Count = Annotated[int, PlainValidator(_count), WithJsonSchema({"type": "integer", "minimum": 1})]
Periods = Annotated[
    int, PlainValidator(_periods), WithJsonSchema({"type": "integer", "minimum": 1})
]
WholeNumber = Annotated[
    int, PlainValidator(_whole_number), WithJsonSchema({"type": "integer", "minimum": 0})
]
Length = Annotated[str, PlainValidator(_length), WithJsonSchema({"type": ["string", "integer"]})]
Days = Annotated[int, PlainValidator(_age), WithJsonSchema({"type": "string"})]
Flag = Annotated[bool, PlainValidator(_flag), WithJsonSchema({"type": "boolean"})]
Period = Annotated[str, PlainValidator(period), WithJsonSchema({"type": ["string", "integer"]})]
Currency = Annotated[str, PlainValidator(currency), WithJsonSchema({"type": "string"})]
CurrencyUnit = Annotated[str, PlainValidator(currency_unit), WithJsonSchema({"type": "string"})]
Separator = Annotated[str, PlainValidator(_separator), WithJsonSchema({"type": "string"})]
ModelType = Annotated[
    Kind, PlainValidator(_kind), WithJsonSchema({"enum": [*ALIASES.values(), *ALIASES]})
]
