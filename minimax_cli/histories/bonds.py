"""Prices a par bond of constant maturity from its yield, and reads a maturity from a heading."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats

_TERM = r"(\d+(?:[.,]\d+)?)[ -]?(y(?:ea)?rs?|y|mo(?:nth)?s?|m|w(?:ee)?ks?|w)"
_ANYWHERE = re.compile(rf"(?<![\d.]){_TERM}(?![a-z])", re.I)
_ALONE = re.compile(rf"(?:DGS|[A-Z]{{2,4}}[ _]?)?{_TERM}(?: yields?| index)?", re.I)
_BY_CODE = re.compile(r"(?:DGS|DFII|GS)(\d\d?)", re.I)  # FRED's, in years
_RANGE = re.compile(r"\d ?(?:[-/\N{EN DASH}\N{EM DASH}]|to) ?\d")
_YAHOO = {"^IRX": 0.25, "^FVX": 5.0, "^TNX": 10.0, "^TYX": 30.0}
_PER_YEAR = {"y": 1, "m": 12, "w": 52}


class ParBonds(NamedTuple):
    """Bonds that are bought at par, by their years to maturity and their coupons a year."""

    maturity: Floats
    coupons: Floats

    def duration(self, yields: Floats) -> Floats:
        """Returns the modified duration. At par, that is the worth of 1 a year until maturity."""
        discount = np.expm1(-self.coupons * self.maturity * np.log1p(yields / self.coupons))
        return np.divide(-discount, yields, out=self.maturity + 0 * yields, where=yields != 0)

    def returns(self, before: Floats, after: Floats, years: Floats | float) -> Floats:
        """Returns what each earns as its yield moves over a period, with no roll-down."""
        accrued = np.exp(self.coupons * years * np.log1p(after / self.coupons))
        returns: Floats = accrued * (1 + (before - after) * self.duration(after)) - 1
        return returns


def maturity_in(heading: str) -> float | None:
    """Returns the years that a heading such as `10 Yr`, `3 Mo` or `DGS10` gives, if any."""
    heading = heading.strip()
    if code := _BY_CODE.fullmatch(heading):
        return float(code[1])
    if len(terms := _ANYWHERE.findall(heading)) != 1 or _RANGE.search(heading):
        return _YAHOO.get(heading.upper())
    return float(terms[0][0].replace(",", ".")) / _PER_YEAR[terms[0][1][0].lower()]


def names_a_yield(heading: str) -> bool:
    """Whether a heading is a maturity and little else, as a yield's is and a fund's is not."""
    heading = heading.strip()
    return bool(_ALONE.fullmatch(heading) or _BY_CODE.fullmatch(heading) or heading in _YAHOO)
