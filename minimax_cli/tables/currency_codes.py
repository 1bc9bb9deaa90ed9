"""Recognises currencies as files write them: by code, by sign, in hundredths, and in pairs.

A *unit* is what an amount is counted in: a code such as `GBP`, a hundredth such as `GBp`, or a sign
such as `$`, which several currencies share.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import cache

_HUNDREDTHS = {"GBp": "GBP", "GBX": "GBP", "GBx": "GBP", "ZAc": "ZAR", "ZAC": "ZAR"}
_HUNDREDTHS |= {"ILA": "ILS", "ILa": "ILS"}
_TRADED = {
    *("USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "NZD", "SEK", "NOK", "DKK", "HKD", "SGD"),
    *("CNY", "CNH", "INR", "KRW", "TWD", "THB", "MYR", "IDR", "PHP", "PLN", "CZK", "HUF", "RON"),
    *("TRY", "RUB", "ILS", "ZAR", "MXN", "BRL", "CLP", "ISK", "AED", "SAR"),
}
"""The codes that are recognised amid other text. Many of the rest, such as AMD, are tickers too."""
_SIGNS = {"US$": "USD", "C$": "CAD", "CA$": "CAD", "A$": "AUD", "AU$": "AUD", "HK$": "HKD"}
_SIGNS |= {"NZ$": "NZD", "S$": "SGD", "R$": "BRL", "€": "EUR", "£": "GBP", "₹": "INR"}
_SHARED_SIGNS = {
    "$": {"USD", "CAD", "AUD", "NZD", "HKD", "SGD", "TWD", "MXN", "CLP"},
    "¥": {"JPY", "CNY", "CNH"},
}
_MENTION = re.compile(
    r"(?:\b[A-Z]{1,2})?\$|[€£₹¥]|(?<![A-Za-z])[A-Z]{2}[A-Za-z](?![A-Za-z])|\(p\)|(?i:\bpence\b)"
)
MONEY = "(?:{})".format(
    "|".join(map(re.escape, sorted([*_TRADED, *_HUNDREDTHS, *_SIGNS, *_SHARED_SIGNS])))
)
"""A pattern for the code or sign that may stand beside a number."""
_IN_PENCE = re.compile(r"[\s(+-]*[\d.,]*\d ?p\)?\s*")
_DENOMINATION = re.compile(
    r"\b(?:dollar|euro|pound|sterling|yen|franc|kron(?:a|e|or|er)|peso|rupee|yuan|renminbi|rand"
    r"|won|brazilian real|zloty|koruna|forint|lira|shekel|baht|ringgit|rupiah|dirham|riyal"
    r"|pence)s?\b",
    re.I,
)
_SHORT_NAMES = {"dollar": "$", "pound": "GBP", "sterling": "GBP", "pound sterling": "GBP"}
_SHORT_NAMES |= {"yen": "JPY", "yuan": "CNY", "renminbi": "CNY", "rand": "ZAR", "zloty": "PLN"}
_SHORT_NAMES |= {f"{land}pence": "GBp" for land in ("", "gb ", "uk ", "british ")}
_SHORT_NAMES |= {"pence sterling": "GBp", "pounds sterling": "GBP", "united states dollar": "USD"}
_NAME_AT_END = re.compile(r"(?:\((?:in )?|\bin )([A-Za-z. ]+)\)?\W*$")
_POUNDS_IN_PENCE = re.compile(r"GBP\W+(?:p|pence)\W*", re.I)
_FRED = {"US": "USD", "EU": "EUR", "UK": "GBP", "JP": "JPY", "CA": "CAD", "SZ": "CHF", "AL": "AUD"}
_FRED |= {"NZ": "NZD", "SD": "SEK", "NO": "NOK", "DN": "DKK", "CH": "CNY", "HK": "HKD", "IN": "INR"}
_FRED |= {"KO": "KRW", "MX": "MXN", "BZ": "BRL", "SF": "ZAR", "SI": "SGD", "TA": "TWD", "TH": "THB"}
_FRED |= {"MA": "MYR", "SL": "LKR"}


def as_unit(text: str) -> str:
    """Returns the unit that a text stands for as a whole, or an empty string if it is none."""
    text = text.strip()
    if text in _HUNDREDTHS:
        return text
    if text in _SIGNS or text in _SHARED_SIGNS:
        return _SIGNS.get(text, text)
    code = text.upper()
    is_code = code in _TRADED or code in _HUNDREDTHS
    if not is_code and len(code) == 3 and code.isalpha():
        is_code = code in _every_code()
    return code if is_code else ""


@cache
def _every_code() -> set[str]:
    from babel.numbers import list_currencies  # loads slowly

    return list_currencies()


def is_usual(text: str) -> bool:
    """Whether a text is a sign, a hundredth, or the code of a widely traded currency."""
    text = text.strip()
    return text.upper() in _TRADED or text in _HUNDREDTHS | _SIGNS or is_sign(text)


def unit_in(text: str) -> str:
    """Returns the one unit that a text mentions, as `Value (USD)` or `€5` does, or nothing."""
    if _IN_PENCE.fullmatch(text):  # amid words, as in `ORD 10p`, that is a nominal value
        return "GBp"
    found = set()
    for mention in _MENTION.findall(text):
        if mention.casefold() in ("(p)", "pence"):
            found.add("GBp")
        elif mention in _TRADED or mention in _HUNDREDTHS or not mention.isalpha():
            found.add(as_unit(mention) or "$")
    found = found - _SHARED_SIGNS.keys() or found
    return found.pop() if len(found) == 1 else ""


def unit_named(words: str) -> str | None:
    """Returns the unit that English words name as a whole, as `US Dollars` or `Sterling` does.

    It is empty if they mention no currency, and None if they do but are not one currency's name.
    """
    if not _DENOMINATION.search(words):
        return ""
    name = " ".join(re.findall(r"\w+", words.replace(".", "").casefold())).removesuffix("s")
    return _every_name().get(name)


@cache
def _every_name() -> dict[str, str]:
    from babel.numbers import get_currency_name  # loads slowly

    names = {get_currency_name(code, locale="en").casefold(): code for code in _TRADED}
    return names | _SHORT_NAMES


def unit_labelled(text: str) -> str:
    """Returns the unit in a cell that is meant to give one, as `USD`, `Euro` or `EUR (€)` does."""
    if unit := as_unit(text) or unit_named(text):
        return unit
    if _POUNDS_IN_PENCE.fullmatch(text.strip()):
        return "GBp"
    unit, rest = unit_in(text), without_units(text).strip(" -:()[]")
    return unit if not rest or may_be(unit_named(rest) or "", unit) else ""


def unit_headed(heading: str) -> str:
    """Returns the unit in a heading over amounts, which may end in a name, as `in Euros` does."""
    ending = _NAME_AT_END.search(heading)
    return unit_in(heading) or (ending and unit_named(ending[1])) or ""


def without_units(heading: str) -> str:
    """Removes the currency from a heading such as `Price (USD)` or `Value in Euros`."""
    if not unit_in(heading):
        return _NAME_AT_END.sub("", heading) if unit_headed(heading) else heading
    bare = _MENTION.sub(lambda found: "" if unit_in(found[0]) else found[0], heading)
    return re.sub(r"\bin\W*$", "", bare)


def currency_of(unit: str) -> str:
    """Returns the currency that a unit belongs to, which is GBP for pence."""
    return _HUNDREDTHS.get(unit, unit)


def size_of(unit: str) -> Fraction:
    """Returns how much of its currency one unit is: 1, or a hundredth."""
    return Fraction(1, 100 if unit in _HUNDREDTHS else 1)


def is_sign(unit: str) -> bool:
    """Whether a unit is a sign that several currencies share."""
    return unit in _SHARED_SIGNS


def may_be(unit: str, currency: str) -> bool:
    """Whether a unit belongs to a currency or, being a shared sign, may do so."""
    return currency_of(unit) == currency or currency in _SHARED_SIGNS.get(unit, ())


def may_be_one(units: Iterable[str]) -> bool:
    """Whether nothing shows some units to differ. An empty one is unknown, and `$` may be USD."""
    known = set(units) - {""}
    codes = {unit for unit in known if not is_sign(unit)} or known
    return len(codes) < 2 and all(may_be(x, y) or x == y for x in known for y in codes)


def as_pair(text: str) -> tuple[str, str] | None:
    """Reads the name of an exchange rate as (a, b), where the rate is the price of one a in b.

    It knows `EURUSD`, `EUR/USD`, Yahoo's `EURUSD=X` and `JPY=X`, FRED's `DEXUSEU`, and the key that
    the European Central Bank's data portal puts in a heading.
    """
    text = text.strip().upper()
    if match := re.fullmatch(r"([A-Z]{3})?[ /._-]?([A-Z]{3})(=X| CURNCY)?", text):
        one, price = match[1] or "USD" * (match[3] == "=X"), match[2]
    elif match := re.search(r"\bEXR\.\w\.([A-Z]{3})\.([A-Z]{3})\.", text):
        price, one = match.groups()
    else:
        one = price = ""
    if not (as_unit(one) and as_unit(price)) and (
        match := re.fullmatch(r"[DA]?EX([A-Z]{2})([A-Z]{2})", text)
    ):
        price, one = (_FRED.get(each, "") for each in match.groups())
    return (one, price) if one != price and as_unit(one) and as_unit(price) else None
