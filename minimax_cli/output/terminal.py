"""Printing a report on the terminal. Users' text is never taken for markup."""

from __future__ import annotations

import sys
from collections.abc import Iterable

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from minimax_cli.output.content import Report, ReportTable, printable
from minimax_cli.output.spelling import spelt

_OFF_TERMINAL_WIDTH = 120


def print_report(report: Report, notes: Iterable[str], closing: str) -> None:
    """Print the report's headline, remarks and summary, then the notes and a closing line."""
    attached = sys.stdout.isatty()
    console = Console(
        force_terminal=attached,
        width=None if attached else _OFF_TERMINAL_WIDTH,
        # What Rich captures is styled by escape codes, which an old Windows console would print.
        color_system=None if Console().legacy_windows else "auto",
    )
    console.begin_capture()  # Rich would exit with 1 on a closed pipe

    def say(text: str, style: str = "") -> None:
        console.print(
            Text(spelt(printable(text.strip()), console.encoding), style), soft_wrap=not attached
        )

    say(report.headline, "bold")
    for remark in report.remarks:
        say(remark)
    for table in report.summary:
        console.print()
        say(table.title, "bold")
        for part in _fitted(table, console.width, console.encoding):
            console.print(part)
        if table.caption:
            say(table.caption, "dim")
    lines = [*(f"Note: {note}" for note in notes), *filter(None, [closing])]
    if lines or report.aside:
        console.print()
    if report.aside:
        say(report.aside, "dim")
    for line in lines:
        say(line)
    sys.stdout.write(console.end_capture())


def _fitted(table: ReportTable, width: int, encoding: str) -> Iterable[Table]:
    """Split a table that is too wide for the screen into several, so that no number is cut."""
    rows = [
        [spelt(cell, encoding) for cell in table.formatted(row)] for row in table.display_rows()
    ]
    headings = [spelt(printable(each).replace("/", "/\n"), encoding) for each in table.headings]
    styles = table.styles
    widths = [
        max(map(cell_len, [*heading.split(), *(row[place] for row in rows), ""]))
        for place, heading in enumerate(headings)
    ]
    needs = [
        2 + (min(each, 12 if place else 32) if styles[place] == "text" else each)
        for place, each in enumerate(widths)
    ]
    parts = [[0]]
    for place in range(1, len(needs)):
        if len(parts[-1]) > 1 and sum(needs[each] for each in parts[-1]) + needs[place] > width:
            parts.append([0])
        parts[-1].append(place)
    for places in parts:
        part = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        unwrapped = (max(widths[x], *map(cell_len, headings[x].split("\n"))) + 2 for x in places)
        is_tight = sum(unwrapped) - 2 > width  # headings then wrap, so that names need not
        for place in places:
            is_text = styles[place] == "text"
            part.add_column(
                Text(headings[place]),
                justify="left" if is_text else "right",
                overflow="fold",
                min_width=None if is_text else widths[place],
                max_width=widths[place] if is_tight and not is_text else None,
            )
        for row in rows:
            starred = (styles[place] != "text" and row[place][:1] == "*" for place in places)
            part.add_row(
                *(Text(row[p], "bold" if s else "") for p, s in zip(places, starred, strict=True))
            )
        yield part
