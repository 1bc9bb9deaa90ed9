"""Recognises the names of months in any major language."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from functools import cache

ENGLISH = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
# Chinese, Japanese, Korean and Vietnamese number their months, so they need no names.
_LANGUAGES = (
    *("de", "fr", "es", "it", "nl", "pt", "ru", "pl", "tr", "sv", "da", "no", "fi", "cs", "sk"),
    *("hu", "ro", "el", "uk", "bg", "hr", "sl", "sr", "sr_Latn", "lt", "lv", "et", "is", "ca"),
    *("de_AT", "id", "ms", "fil", "sw", "af", "he", "ar", "ar_SY", "fa", "ur", "hi", "bn", "th"),
)
_WINDOWS = {"de": {"mrz": 3}}  # Excel's own, which the Unicode tables lack
_SHORTEST = 3  # letters that may stand for a longer name


def plain(text: str) -> str:
    """Normalises text: lower case, no accents, and every script's digits as 0 to 9."""
    if text.isascii():
        return text.lower()
    text = unicodedata.normalize("NFKD", text).casefold()
    text = re.sub("[\u0300-\u036f\u200e\u200f]", "", text)
    text = text.replace("\N{LATIN SMALL LETTER DOTLESS I}", "i")
    return re.sub(r"\d", lambda digit: str(int(digit[0])), text)


def words_in(text: str) -> list[str]:
    """Splits a date's text into runs of digits and words, dropping the punctuation."""
    return re.findall(r"\d+|[^\d\s,./'\N{RIGHT SINGLE QUOTATION MARK}-]+", text)


def in_english(word: str) -> int | None:
    """Returns the number of the month whose English name starts with a word, if any."""
    if len(word) < _SHORTEST:
        return None
    return next((n for n, name in enumerate(ENGLISH, 1) if name.startswith(word)), None)


def is_month(word: str) -> bool:
    """Whether a normalised word names a month in one of the supported languages besides English."""
    return any(_in_language(word, language) for language in _LANGUAGES)


def readings(words: Collection[str]) -> list[dict[str, int]]:
    """Returns each distinct way to number some normalised words as months.

    One word may be two months, as `listopad` is in Polish and in Croatian, so a language counts
    only if it has them all. Where none does, the words that every language agrees on are read.
    """
    english = {word: month for word in words if (month := in_english(word))}
    if len(english) == len(words):
        return [english]
    known = [
        {word: month for word in words if (month := _in_language(word, language))}
        for language in _LANGUAGES
    ]
    if whole := {tuple(each.items()): each for each in known if len(each) == len(words)}:
        return list(whole.values())
    months = {word: {each[word] for each in known if word in each} for word in words}
    return [{word: found.pop() for word, found in months.items() if len(found) == 1} | english]


def _in_language(word: str, language: str) -> int | None:
    names = _names(language)
    if word in names or len(word) < _SHORTEST:
        return names.get(word)
    months = {month for name, month in names.items() if name.startswith(word)}
    return months.pop() if len(months) == 1 else None


@cache
def _names(language: str) -> dict[str, int]:
    from babel.dates import get_month_names  # each language takes some 10 ms to load

    names = dict(_WINDOWS.get(language, {}))
    for context in ("format", "stand-alone"):
        for width in ("wide", "abbreviated"):
            for month, name in get_month_names(width, context, language).items():
                parts = [part for part in words_in(plain(name)) if part not in ("de", "d")]
                names[" ".join(parts)] = month
    if language == "he":  # "in January" is one word
        names |= {f"\N{HEBREW LETTER BET}{name}": month for name, month in names.items()}
    return names
