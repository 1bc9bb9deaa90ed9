"""Vectors and matrices: typed in, or in a file."""

from __future__ import annotations

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, PlainValidator, Tag

from minimax_cli.config.settings.base import Names, Section, Text, Units, by_key, form
from minimax_cli.config.settings.objects import ArrayForm
from minimax_cli.config.settings.scalars import (
    CurrencyUnit,
    Days,
    Flag,
    Name,
    Number,
    Separator,
    infinity,
)
from minimax_cli.errors import quoted
from minimax_cli.tables.areas import parse_areas
from minimax_cli.tables.numbers import is_number


def _range(given: Any) -> str:
    """Checks a cell range. A list is accepted too, since commas need quotes inside braces."""
    text = ",".join(map(str, given)) if isinstance(given, list) else str(given)
    try:
        parse_areas(text)
    except ValueError as error:
        raise ValueError(f"is {quoted(text)}, which {error}") from None
    return text


Range = Annotated[str, PlainValidator(_range, json_schema_input_type=str | list[str])]


class FileFormat(Section):
    """The settings for reading a file that cannot always be detected from the file itself."""

    sheet: Name | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Name | None = None
    separator: Separator | None = None
    range: Range | None = None
    where: dict[Name, Names] | None = None
    rename: dict[Name, Name] | None = None
    currency: CurrencyUnit | None = None
    max_age: Days | None = None


class TableFile(FileFormat):
    """A CSV, TSV, xlsx or Parquet file, which may be compressed."""

    file: Name


class FileVector(TableFile):
    """A number for each asset, read from one column or row of a table."""

    column: Name | None = None
    units: Units | None = None


class FileMatrix(TableFile):
    """A matrix that is read from a table with named rows and columns."""

    units: Units | None = None
    repair: Flag = False


ByAsset = Annotated[dict[Name, Number], Tag("<mapping>")]
InOrder = Annotated[list[Number], Tag("<list>")]
Rows = Annotated[list[list[Number]], Tag("<list>")]
RowsByName = Annotated[dict[Name, dict[Name, Number]], Tag("<mapping>")]


class InlineVector(Section):
    """Numbers written in the config, by asset name or in the order of `assets`."""

    values: Annotated[
        ByAsset | InOrder | ArrayForm | Annotated[Number, Tag("<text>")], Discriminator(form)
    ]
    units: Units | None = None


class Compounding(Section):
    """`geometric` says that the returns are compound, and names the risk that converts them."""

    geometric: Name | None = None


class FileReturns(Compounding, FileVector):
    """Expected returns, read from one column or row of a table."""


class InlineReturns(Compounding, InlineVector):
    """Expected returns written in the config, by asset name or in the order of `assets`."""


class InlineMatrix(Section):
    """A matrix written in the config, with its rows by name or in the order of `assets`."""

    values: Annotated[Rows | RowsByName | ArrayForm | Text, Discriminator(form)]
    units: Units | None = None
    repair: Flag = False


class Counting(Section):
    """The settings for how the lines of the holdings or of a benchmark are added up."""

    kind: Literal["weights", "values", "quantities"] = "weights"
    others: Literal["error", "drop", "cash"] = "error"
    repeats: Literal["error", "sum"] = "error"


class FileAmounts(Counting, FileVector):
    """Holdings or a benchmark, read from one column or row of a table of positions."""


class InlineAmounts(Counting, InlineVector):
    """Positions written in the config, by asset name or in the order of `assets`."""


BareVector = Text | ByAsset | InOrder | ArrayForm
VectorForms = (
    BareVector
    | Annotated[FileVector, Tag("<FileVector>")]
    | Annotated[InlineVector, Tag("<InlineVector>")]
)
MatrixForms = (
    Text
    | Rows
    | RowsByName
    | ArrayForm
    | Annotated[FileMatrix, Tag("<FileMatrix>")]
    | Annotated[InlineMatrix, Tag("<InlineMatrix>")]
)
VECTOR_KEYS = {"file": "FileVector", "values": "InlineVector"}
MATRIX_KEYS = {"file": "FileMatrix", "values": "InlineMatrix"}
Vector = Annotated[VectorForms, by_key(**VECTOR_KEYS)]


def number_or_vector(given: Any) -> str:
    """Picks the union's member. Text is a file if it ends like one, or starts unlike a number."""
    if isinstance(given, str) and not re.search(r"\.[A-Za-z]{2,}\s*$|^\s*[A-Za-z_/~]", given):
        return "<number>"
    if infinity(given) or (
        isinstance(given, str) and given.casefold().strip(".") in ("nan", "true", "false")
    ):
        return "<number>"
    keys = given if isinstance(given, dict) else ()
    return next((f"<{name}>" for key, name in VECTOR_KEYS.items() if key in keys), form(given))


NumberOrVector = Annotated[
    Annotated[Number, Tag("<number>")] | VectorForms, Discriminator(number_or_vector)
]
Matrix = Annotated[MatrixForms, by_key(**MATRIX_KEYS)]


def expand_shorthand(given: Any) -> Any:
    """`{AAA: 5000, kind: values}` is short for `{values: {AAA: 5000}, kind: values}`."""
    if not isinstance(given, dict) or VECTOR_KEYS.keys() & given.keys():
        return given
    keys = {
        key: value
        for key, value in given.items()
        if key in (*Counting.model_fields, "units", "geometric")
        and isinstance(value, str)
        and not is_number(value)
    }
    return {"values": {k: v for k, v in given.items() if k not in keys}, **keys} if keys else given


def _is_parity(given: Any) -> bool:
    """Whether a benchmark is a recipe, and not weights in an asset that is called `risk_parity`."""
    risks = given.get("risk_parity") if isinstance(given, dict) else None
    return isinstance(given, ParityBenchmark) or not (
        risks is None or (isinstance(risks, str) and is_number(risks))
    )


_FileAmounts = Annotated[FileAmounts, Tag("<FileAmounts>")]
Holdings = Annotated[
    BareVector | _FileAmounts | Annotated[InlineAmounts, Tag("<InlineAmounts>")],
    by_key(file="FileAmounts", values="InlineAmounts"),
    BeforeValidator(expand_shorthand),
]


class ParityBenchmark(Section):
    """The long-only weights whose shares of risk equal `budgets`, under the worst of some risks."""

    risk_parity: Names
    budgets: Vector | None = None


_Benchmark = Annotated[
    Annotated[ParityBenchmark, Tag("<ParityBenchmark>")] | Annotated[Holdings, Tag("<weights>")],
    Discriminator(lambda given: "<ParityBenchmark>" if _is_parity(given) else "<weights>"),
]
Benchmarks = Annotated[
    Text | _FileAmounts | Annotated[dict[Name, _Benchmark], Tag("<mapping>")],
    by_key(file="FileAmounts"),
]
