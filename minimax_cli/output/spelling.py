"""Spelling out the characters that a stream's encoding lacks, as Windows-1252 lacks α."""

from __future__ import annotations

import codecs
import re
import unicodedata

SPELL_OUT = "minimax.spell-out"
"""The name of the handler that spells out, for `errors` in `str.encode` or in a stream."""

# Arithmetic and footnote signs, where a mere look-alike could change the sense: ≠ is not =.
_SIGNS = {
    "−": "-",
    "–": "-",
    "×": "x",
    "·": "*",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "²": "^2",
    "√": "sqrt",
    "∞": "inf",
    "→": "->",
    "←": "<-",
    "†": "+",
    "‡": "++",
    "…": "...",
}
_GREEK = "[\u0370-\u03ff\u1f00-\u1fff]"
_PARTS = re.compile(f"(?P<word>{_GREEK}{{3,}})|.", re.DOTALL)  # one or two letters are a formula
_LETTER = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")


def spelt(text: str, encoding: str) -> str:
    """Return `text` as a stream in that encoding will show it, with what it lacks spelt out."""
    return text if text.isascii() else text.encode(encoding, SPELL_OUT).decode(encoding)


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return _PARTS.sub(_part, error.object[error.start : error.end]), error.end


def _part(match: re.Match[str]) -> str:
    part = match[0]
    if match["word"]:
        return _in_latin(part)
    if part in _SIGNS:
        return _SIGNS[part]
    name = unicodedata.name(part, "")
    if letter := _LETTER.fullmatch(name):
        word = letter[2].replace("LAMDA", "LAMBDA")  # as Unicode spells it
        return word.lower() if letter[1] == "SMALL" else word.capitalize()
    if not name:
        return part.encode("ascii", "backslashreplace").decode()
    if unicodedata.category(part) == "Sm":
        return f"[{name.lower()}]"
    return _in_latin(part)


def _in_latin(text: str) -> str:
    from anyascii import anyascii

    return str(anyascii(text))


codecs.register_error(SPELL_OUT, _spell)
