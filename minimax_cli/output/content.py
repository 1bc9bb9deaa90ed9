"""The `Report` and its tables, from which the CSV, workbook, terminal and HTML outputs are made."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from minimax_cli.notices import Notices

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Style = Literal[
    "text",
    "percent",
    "at_least",
    "at_most",
    "objective",
    "number",
    "small",
    "flag",
    "ratio",
    "count",
    "money",
    "price",
    "quantity",
]
Row = Sequence[Any]

_STYLES: dict[Style, str] = {
    "percent": "weight current target trade return lambda lowest highest",
    "at_least": "worst_return",
    "at_most": "risk worst_risk",
    "objective": "objective regret worst_objective worst_regret objective_a objective_b cost "
    "pooled_objective given_up worst_case_saved",
    "number": "alpha value min max shadow_price seconds exit_code "
    "periods_per_year observations rank",
    "small": "gap",
    "flag": "binding least_damaging minimax",
}
_STYLE_OF = {name: style for style, names in _STYLES.items() for name in names.split()}
_FORMATS = {
    **dict.fromkeys(("percent", "at_least", "at_most"), "z.2%"),
    "objective": "z.3%",
    "small": ".1e",
    "ratio": "z.2f",
    "count": "z,.0f",
    "money": "z,.2f",
    "price": "z,.15g",
    "quantity": "z,.15g",
}
_CONTROLS = re.compile(
    "[\0-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


class Starred(float):
    """A number that is displayed with a leading asterisk."""


class Run(NamedTuple):
    """Rows that start with the same cells, and each end in a name and its number."""

    start: Row
    names: tuple[str, ...]
    numbers: Sequence[float]


@dataclass(frozen=True)
class ReportTable:
    """One table of a report, with its data and the way to display it.

    `name` is the stem of its CSV file. `rows` is called for each use, so that a long table is never
    held in memory whole.
    """

    name: str
    title: str
    columns: Sequence[str]
    rows: Callable[[], Iterable[Row]]
    caption: str = ""
    given_styles: Sequence[Style] = ()
    """The style of every column, for a table whose column names are the user's own."""
    own_styles: Mapping[str, Style] = field(default_factory=dict)
    """The styles, by column, that replace the usual style for a column of that name."""
    titles: Mapping[str, str] = field(default_factory=dict)
    """The headings, by column, that are displayed in place of the column's own name."""
    rows_to_display: Callable[[], Iterable[Row]] | None = None
    """The rows to display, where they differ from those in CSV files and workbooks."""
    shares: Sequence[str] = ()
    """The columns that are rounded for display so that they still add up."""
    within: Sequence[str] = ()
    """The `shares` add up over each run of consecutive rows that agree in these columns."""
    row_styles: Callable[[Row], Mapping[str, Style]] = lambda _: {}
    """This gives a row styles by column, where its figures are of another kind than the rest."""
    runs: Callable[[], Iterable[Run]] | None = None
    """The same rows in runs, which are many times quicker to write, for a table that is long."""
    is_sortable: bool = False
    """Whether a reader may sort it, in a workbook or on a page, which then shows every row."""
    links: Mapping[str, str] = field(default_factory=dict)
    """The relative address of a page, by the text in the first column that leads to it."""

    def display_rows(self) -> Iterator[Row]:
        """Yield the rows for display, with each column in `shares` rounded so that it adds up."""
        rows = (self.rows_to_display or self.rows)()
        if not self.shares:
            yield from rows
            return
        from minimax_cli.output.rounding import apportioned  # NumPy loads slowly

        keys = list(map(self.columns.index, self.within))
        for _, run in groupby(map(list, rows), lambda row: [row[key] for key in keys]):
            group = list(run)
            for place in map(self.columns.index, self.shares):
                given = [
                    row for row in group if row[place] is not None and not self.row_styles(row)
                ]
                rounded = apportioned([row[place] for row in given])
                for row, share in zip(given, rounded, strict=True):
                    row[place] = share
            yield from group

    @property
    def styles(self) -> Sequence[Style]:
        """The number format of each column, in order."""
        known = {**_STYLE_OF, **self.own_styles}
        return self.given_styles or [known.get(column, "text") for column in self.columns]

    @property
    def headings(self) -> Sequence[str]:
        """The heading that is displayed above each column."""
        if self.given_styles:
            return self.columns
        titles = {"lambda": "λ", "alpha": "α", **self.titles}
        return [titles.get(column, column.replace("_", " ")) for column in self.columns]

    def styles_of(self, row: Row) -> Sequence[Style]:
        """Return the number format of each of a row's cells."""
        if not (own := self.row_styles(row)):
            return self.styles
        return list(map(own.get, self.columns, self.styles))

    def formatted(self, row: Row) -> list[str]:
        """Return a row's cells as text, each in its own number format."""
        return list(map(show, row, self.styles_of(row)))


def digest(
    title: str, columns: str, rows: Sequence[Row], caption: str = "", **styles: Style
) -> ReportTable:
    """Make a short table for display only. `columns` holds the names, separated by spaces."""
    return ReportTable("", title, columns.split(), lambda: rows, caption, own_styles=styles)


def from_columns(
    title: str, columns: Sequence[tuple[str, Style, Sequence[Any]]], caption: str = ""
) -> ReportTable:
    """Make a short table for display only, from each column's heading, style and cells."""
    headings, styles, cells = zip(*columns, strict=True)
    return ReportTable("", title, headings, lambda: zip(*cells, strict=True), caption, styles)


class Section(NamedTuple):
    """One part of a page, under a heading that may be empty."""

    title: str
    remarks: Sequence[str] = ()
    tables: Sequence[ReportTable] = ()
    charts: Sequence[str] | None = ()
    """The names of the charts that belong here, or None for all of them."""


class Chart(NamedTuple):
    """A finished chart, with the stem of its file name, its title, its figure and its image."""

    name: str
    title: str
    figure: Figure
    png: bytes


class SliderPoint(NamedTuple):
    """One frontier portfolio, as the HTML page shows it when the slider selects it."""

    worst_risk: float
    worst_return: float
    sentence: str
    tables: list[ReportTable]


class Slider(NamedTuple):
    """The frontier portfolios that the HTML page's slider moves between.

    `start` is the index of the one that is selected at first. The words label the two axes.
    """

    points: list[SliderPoint]
    start: int
    risk_words: str
    return_words: str


@dataclass(frozen=True)
class Report:
    """Everything that a command has to say about its result, independent of the output format.

    `summary` holds the tables for the terminal. `draw`, `page` and `slider` are functions, so that
    their work is done only for the formats that need it.
    """

    headline: str
    """The result in a sentence."""
    remarks: list[str]
    summary: list[ReportTable]
    tables: list[ReportTable] = field(default_factory=list)
    """The full tables, each of which becomes a CSV file and a sheet of the workbook."""
    record: dict[str, Any] = field(default_factory=dict)
    """The command's own part of the run record."""
    draw: Callable[[Notices], list[Chart]] = lambda _: []
    aside: str = ""
    """A line in dim type that says how the result was found, and whether it is proved optimal."""
    page: Callable[[], list[Section]] | None = None
    """The sections of the HTML page, if it has more to show than the terminal does."""
    in_full: list[ReportTable] | None = None
    """The tables that the page folds away at its end, if not `tables`."""
    slider: Callable[[], Slider] | None = None

    def sections(self) -> list[Section]:
        """Return the parts that follow the headline on a page, in a workbook or in a notebook."""
        if self.page is None:
            return [Section("", self.remarks, self.summary, None)]
        return [each for each in self.page() if each.remarks or each.tables]


def printable(text: str) -> str:
    """Escape control characters, so that a name cannot move the cursor or break a file."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def as_displayed(value: Any, style: Style) -> Any:
    """Put a flag into words, and round a guarantee so that it stays true. Others do not change."""
    if value is None or isinstance(value, str):
        return value
    if style == "flag":
        return "yes" if value else ""
    if style in ("at_least", "at_most"):
        from minimax_cli.output import rounding

        return (rounding.down if style == "at_least" else rounding.up)(value)
    return value


def show(value: Any, style: Style) -> str:
    """Format one value as text in the given style. None becomes an empty string."""
    if (value := as_displayed(value, style)) is None:
        return ""
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, str):
        return printable(value)
    if style == "objective" and 1e-11 < abs(value) < 5e-5:
        text = f"{100 * value:.2g}%"
    elif style == "price" and value == round(value, 2):
        text = format(value, _FORMATS["money"])
    else:
        text = format(value, _FORMATS.get(style, "z.5g"))
    return "*" + text if isinstance(value, Starred) else text


def strict(value: Any) -> Any:
    """Replace each infinity in nested data with a string, since strict JSON has no infinity."""
    if isinstance(value, dict):
        return {key: strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(strict, value))
    if not isinstance(value, float):
        return value
    if math.isnan(value):
        raise ValueError("a result is not a number")
    return str(value) if math.isinf(value) else float(value)
