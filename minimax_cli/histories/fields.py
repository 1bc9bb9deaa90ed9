"""Chooses which of a download's fields, such as Open, Close and Adj Close, holds the values."""

from __future__ import annotations

import re

from minimax_cli.errors import InputError, listed, quoted
from minimax_cli.histories.spec import HistoryKind
from minimax_cli.notices import Notices
from minimax_cli.tables import vocabulary
from minimax_cli.tables.table import Table
from minimax_cli.tables.vocabulary import word

_PREFIX = re.compile(r"^\d+\. |^[A-Z^][A-Z\d.]*\.(?=[A-Z][a-z])")
"""Matches the number or ticker before a field's name, as in `4. close` and `AAA.Close`."""
_ADJUSTED = re.compile(r"(?!.*(?:unadj|open|high|low|vol|factor)).*(?:adj|tot(?:al)?ret.*index)")


def usual_field(table: Table, labels: list[str], kind: HistoryKind, notices: Notices) -> int:
    """Returns the index of the label that best names that kind of value, or raises `InputError`."""
    if len(labels) == 1:
        return 0
    fields = [word(_PREFIX.sub("", label)) for label in labels]
    prices, usual = kind == "prices", {"prices": vocabulary.PRICES, "yields": vocabulary.YIELDS}
    for words in usual.get(kind, vocabulary.RETURNS):
        places = [place for place, field in enumerate(fields) if field in words]
        if len(places) == 1:
            said = f"{table.name}: read {quoted(labels[places[0]])}"
            better = [label for label in labels if _ADJUSTED.match(word(label))]
            if prices and better and labels[places[0]] not in better:
                notices.warn(
                    f"{said}, though {quoted(better[0])} may be adjusted for dividends and "
                    "splits. Set `column` to the one that you mean."
                )
            else:
                notices.note(f"{said}.")
            return places[0]
        if places:
            break
    raise InputError(
        f"{table.at()}: which of {listed(map(quoted, labels))} holds the "
        f"{kind.removeprefix('log_')}? Set `column`, or check `kind`."
    )
