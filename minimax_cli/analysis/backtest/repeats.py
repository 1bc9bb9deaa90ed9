"""Merges the notes and warnings that recur at many trades, so that each is given once."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from datetime import date

from minimax_cli.errors import counted, listed
from minimax_cli.notices import Notices

_NAME = r'"[^"]*"'
_DETAILS = re.compile(
    rf"""{_NAME} (?: (?:,\ |\ and\ ) {_NAME} )* (?:\ and\ \d+\ more)?   # a list of names
    | \ \( [^()]* \)                                     # an aside
    | (?<!\S) [-+]?\d[\d,.:e+-]* (?:\ \w+)?   # a figure or a date, and what it counts
    """,
    re.VERBOSE,
)
"""What may vary between repeats. That excludes a figure in a key or in a file position."""


@dataclass
class _Repeat:
    """One recurring message, with the dates on which it arose and the wordings that it had."""

    text: str
    """The message as it was first worded."""
    days: dict[date, None] = field(default_factory=dict)
    texts: dict[str, None] = field(default_factory=dict)

    def message(self, trades: int) -> str:
        """Return the message, with when it arose among `trades` trades and what else it named."""
        first, count = next(iter(self.days)), len(self.days)
        when = f"At {count:,} of {counted(trades, 'trade')}, starting on {first}: "
        if count == trades:
            when = f"At every trade, as on {first}: " * (len(self.texts) > 1)
        elif count == 1:
            when = f"At the trade of {first}: "
        names = dict.fromkeys(name for text in self.texts for name in re.findall(_NAME, text))
        others = [name for name in names if name not in self.text]
        return (
            when + self.text + f" At other trades, this concerns {listed(others)}." * bool(others)
        )


class Repeats:
    """The notes and warnings of all the trades, with repeats merged.

    Two messages are the same if they differ only in their figures, dates and quoted names.
    """

    def __init__(self) -> None:
        self._notes: dict[str, _Repeat] = {}
        self._warnings: dict[str, _Repeat] = {}

    def add(self, day: date, notices: Notices) -> None:
        """Record the notes and warnings of the trade on `day`."""
        for seen, texts in ((self._notes, notices.notes), (self._warnings, notices.warnings)):
            for text in texts:
                repeat = seen.setdefault(_template(text), _Repeat(text))
                repeat.days[day] = repeat.texts[text] = None

    def warn_and_note(self, notices: Notices, trades: int, slow_checks: Notices) -> None:
        """Add each distinct note and warning to `notices`, once.

        `slow_checks` holds those of the checks that are too slow for every trade, and are made at
        the last.
        """
        for seen, others, say in (
            (self._notes, slow_checks.notes, notices.note),
            (self._warnings, slow_checks.warnings, notices.warn),
        ):
            for each in seen.values():
                say(each.message(trades))
            for text in others:
                if _template(text) not in seen:
                    say(f"At the last trade: {text}")


def _template(text: str) -> str:
    return _DETAILS.sub("#", text)
