"""Extracts the positions from a CSV statement of many sections, as Interactive Brokers saves it.

Each line starts with its section's name and its own kind: `Open Positions,Data,Summary,...`.
"""

from __future__ import annotations

from minimax_cli.notices import Notices
from minimax_cli.tables.cells import Row

_POSITIONS = "Open Positions"


def positions_alone(rows: list[Row], name: str, notices: Notices) -> list[Row]:
    """Returns a statement's open positions under one header, without their lots and totals.

    The rows of any other kind of file are returned unchanged.
    """
    if not rows or rows[0].cells[1:2] != ["Header"]:
        return rows
    section = [row for row in rows if row.cells[:1] == [_POSITIONS] and len(row.cells) > 2]
    headers = [row for row in section if row.cells[1] == "Header"]
    if not headers:
        return rows
    columns = list(dict.fromkeys(heading for row in headers for heading in row.cells[2:]))
    kept, headings = [Row(headers[0].line, columns)], headers[0].cells[2:]
    for line, (_, kind, *cells) in section:
        if kind == "Header":  # bonds and options have columns of their own
            headings = cells
        elif kind == "Data" and cells[0] != "Lot":
            under = dict(zip(headings, cells, strict=False))
            kept.append(Row(line, [under.get(heading, "") for heading in columns]))
    notices.note(f'{name}: read the section "{_POSITIONS}", which does not list cash.')
    return kept
