"""Reads a file's bytes, hashes them for the run record, and decodes them to text."""

from __future__ import annotations

import codecs
import hashlib
import re
import stat
from pathlib import Path

from minimax_cli.ceilings import Ceiling
from minimax_cli.errors import InputError, quoted, suggest
from minimax_cli.notices import Notices

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class Unreadable(InputError):
    """The error for a file that cannot be opened. A caller may add where the file was named."""


def read_bytes(path: Path, ceiling: Ceiling, notices: Notices) -> bytes:
    """Reads a file that is within a size limit, and records its SHA-256 in `notices`."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise Unreadable(f"{path} is not a file. Give the path of one.")
        ceiling.check(status.st_size, str(path))
        data = path.read_bytes()
    except FileNotFoundError:
        raise Unreadable(f"{path} does not exist. {_spelling_advice(path)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise Unreadable(f"{path} cannot be read ({reason}). Check the path.") from None
    notices.add_input(str(path.resolve()), hashlib.sha256(data).hexdigest())
    return data


def _spelling_advice(path: Path) -> str:
    names = [each.name for each in path.parent.glob("*") if each.suffix == path.suffix]
    hint = suggest(path.name, names)
    return hint if hint.startswith("Did") else "Check the path."


def decode(data: bytes, name: str, notices: Notices, encoding: str | None = None) -> str:
    """Decodes bytes to text with `\\n` line ends.

    With no `encoding` and no byte order mark, what is not UTF-8 or UTF-16 is taken as Windows-1252.
    """
    known = encoding or _detect_encoding(data)
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"{name}: {quoted(known)} is no text encoding. Try utf-8.") from None
    except ValueError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if known:
            raise InputError(f"{name}:{line}: this is not {known}. Save it as UTF-8.") from None
        text = data.decode("cp1252", errors="replace")
        # Western text has its accents far apart. Runs of them, or UTF-8's pairs, suggest otherwise.
        suspect = re.search(rb"[\x80-\xff]{3}|[\xc2-\xdf][\x80-\xbf]", data)
        (notices.warn if suspect else notices.note)(
            f"{name}:{line} is not UTF-8, so the file is read as Windows-1252. If names look "
            "wrong, save it as UTF-8 (or, for a table, set `encoding`)."
        )
    text = text.rstrip("\x1a\0")  # the end-of-file mark of DOS, and padding
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file. Save it as UTF-8 text.")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def _detect_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]  # UTF-16 with no mark has a zero in every other byte
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros):
            return encoding
    return None
