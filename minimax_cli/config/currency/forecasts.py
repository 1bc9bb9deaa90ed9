"""Checks that given returns and risks are in the base currency, since they are never converted."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.base import Section
from minimax_cli.config.settings.sources import FileFormat
from minimax_cli.config.sources.arrays import SourcedArray, about
from minimax_cli.errors import quoted
from minimax_cli.notices import Notices
from minimax_cli.tables.currency_codes import as_unit, is_usual, may_be, unit_in

_UNITS = re.compile(r"\(.*?\)|\[.*?\]|\bin \S+")  # a scenario named `USD falls` gives no units


def refuse_other_currencies(given: Any, location: ConfigLocation, base: str) -> None:
    """Refuses a file of returns or risks whose `currency` key is not the base."""
    if isinstance(given, FileFormat) and given.currency not in (None, base):
        raise (location / "currency").error(
            f"is {given.currency}, but only histories and money are converted. Give these figures "
            f"as they are in {base}."
        )
    for key, each in given.items() if isinstance(given, dict) else _fields(given):
        refuse_other_currencies(each, location / key, base)


def _fields(given: Any) -> Iterable[tuple[str, Any]]:
    return given if isinstance(given, Section) else ()


def warn_of_other_currency(
    given: Any, found: SourcedArray, location: ConfigLocation, base: str, notices: Notices
) -> None:
    """Warns of returns whose heading, `where`, sheet or title names a currency but the base.

    The first of those to name any currency decides.
    """
    keys = given if isinstance(given, FileFormat) else FileFormat()
    if keys.currency or not found.captions:
        return
    chosen = [values[0] for values in (keys.where or {}).values() if len(values) == 1]
    for text in (found.captions[0], *chosen, keys.sheet or "", *found.captions[1:]):
        unit = as_unit(text) if is_usual(text) else unit_in(" ".join(_UNITS.findall(text)))
        if unit and not may_be(unit, base):
            notices.warn(
                f"{about(found, location)} is read under {quoted(text)}, but returns are not "
                f"converted, so these count as returns in {base}. Give the figures for an investor "
                f"in {base}. If they are those, say so with `currency: {base}` beside `file`."
            )
        if unit:
            return
