"""Guesses the kind and units of a file's numbers. Only `minimax init` guesses, and it says so."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Literal

import numpy as np

from minimax_cli.errors import quoted
from minimax_cli.histories.bonds import maturity_in, names_a_yield
from minimax_cli.histories.checks import roughness
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.currency_codes import as_pair, as_unit, is_usual
from minimax_cli.tables.table import Table

_OF_YIELDS = re.compile(r"(?<!high[ _-])(?<!high)(?<!dividend[ _-])yield|treasury.rates", re.I)
_OF_DEPOSITS = re.compile(r"(?<![a-z])(short|deposit|policy).?rates?(?![a-z])", re.I)
_OF_RATES = re.compile(r"(?<![a-z])(?<!exchange.)(?<!fx.)(rate|yield)s?(?![a-z])", re.I)
_HIGHEST_YIELD = 20  # percent
_OFTEN = 0.1  # a larger share of negative values means returns. In prices they are rare mistakes
_ROUGH = 0.3  # a usual change, as a ratio's logarithm, that no price has
_LEAST_PRICE = 0.05  # smooth numbers that never pass this may be the returns of cash
# A year's volatility, were the numbers decimals. Between these, bonds in percent and crypto
# in decimals look alike.
_MOST_DECIMAL, _LEAST_PERCENT = 0.8, 2.5


def guess_kind(values: Floats) -> Literal["prices", "returns"] | None:
    """Guesses from most of the columns whether values are prices or returns, or None if unclear."""
    series = [known for column in values.T if len(known := column[np.isfinite(column)])]
    returns = [(each < 0).mean() > _OFTEN or roughness(each) > _ROUGH for each in series]
    if 2 * sum(returns) >= len(series) > 0:
        return "returns"
    return "prices" if any(each.max() > _LEAST_PRICE for each in series) else None


def is_persistent(values: Floats) -> bool:
    """Whether most series keep near their last value, as levels do and returns do not."""
    series = [known for column in values.T if len(known := column[np.isfinite(column)]) > 1]
    smooth = [np.abs(np.diff(each)).mean() < _ROUGH * np.abs(each).mean() for each in series]
    return 2 * sum(smooth) > len(series)


def may_be_yields(values: Floats) -> bool:
    """Whether series are levels, and small enough to be rates per year in percent."""
    return is_persistent(values) and not (values > _HIGHEST_YIELD).any()


def are_interest_rates(values: Floats, table: Table) -> bool:
    """Whether series that may be yields are so, by their file's name or by their range.

    No price stays below 0, and no return on cash both does that and passes 1% in a period.
    """
    # In a name such as `rates_5y.csv`, the years may be the length of a history of anything.
    is_named = (years := maturity_of_file(table)) is not None and years < 1
    is_often_negative = (values < 0).mean(axis=0) > _OFTEN
    return is_named or bool((is_often_negative & (values > 1).any(axis=0)).any())


def maturity_of_file(table: Table) -> float | None:
    """Returns the years that the name of a file of rates gives, as `rate_3m.csv` does."""
    stem = PurePath(table.name).stem
    years = maturity_in(stem) if _OF_RATES.search(stem) else None
    return 0.0 if years is None and _OF_DEPOSITS.search(stem) else years


def are_currencies(names: Sequence[str]) -> bool:
    """Whether each name is a currency or a pair. Most must be well known, as AMD is a ticker."""
    known = sum(bool(as_pair(name) or is_usual(name)) for name in names)
    return 2 * known > len(names) and all(as_pair(name) or as_unit(name) for name in names)


def yields_sign(
    values: Floats, headings: Mapping[int, Sequence[str]], table: Table
) -> tuple[int, str] | None:
    """Finds a series that looks like a yield in percent, and says why. `headings` are by column."""
    captions = [PurePath(table.name).stem, *table.titles]
    caption = next(filter(_OF_YIELDS.search, captions), None)
    for column, names in headings.items():
        heading = next(filter(names_a_yield, names), None)
        if (heading or caption) and not (values[:, column] > _HIGHEST_YIELD).any():
            reason = f"it is headed {quoted(heading)}" if heading else f"it is in {quoted(caption)}"
            return column, f"{reason} and is never above {_HIGHEST_YIELD}"
    return None


def guess_units(returns: Floats, per_year: float) -> Literal["decimal", "percent"] | None:
    """Guesses from their annualised size whether returns are decimals or percent, or gives None."""
    series = [known for column in returns.T if len(known := column[np.isfinite(column)])]
    size = np.median([np.sqrt(np.mean(each**2) * per_year) for each in series])
    if size >= _LEAST_PERCENT or (returns < -1).any():
        return "percent"
    return "decimal" if size <= _MOST_DECIMAL else None
