"""What comes up at many dates is told once."""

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
"""A figure inside a key or a place is no detail, since it tells two messages apart."""


@dataclass
class _Repeat:
    text: str
    """As it was first said."""
    days: dict[date, None] = field(default_factory=dict)
    texts: dict[str, None] = field(default_factory=dict)

    def told(self, trades: int) -> str:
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
    """Two messages are one where they differ only in their figures, dates and quoted names."""

    def __init__(self) -> None:
        self._notes: dict[str, _Repeat] = {}
        self._warnings: dict[str, _Repeat] = {}

    def add(self, day: date, notices: Notices) -> None:
        for seen, texts in ((self._notes, notices.notes), (self._warnings, notices.warnings)):
            for text in texts:
                repeat = seen.setdefault(_shape(text), _Repeat(text))
                repeat.days[day] = repeat.texts[text] = None

    def tell(self, notices: Notices, trades: int, survey: Notices) -> None:
        """`survey` is of the last trade, from checks too slow to make at each."""
        for seen, others, say in (
            (self._notes, survey.notes, notices.note),
            (self._warnings, survey.warnings, notices.warn),
        ):
            for each in seen.values():
                say(each.told(trades))
            for text in others:
                if _shape(text) not in seen:
                    say(f"At the last trade: {text}")


def _shape(text: str) -> str:
    return _DETAILS.sub("#", text)
