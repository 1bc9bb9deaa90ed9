"""Identifies a file's format from its bytes, and unpacks a table from a compressed file."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any, Literal, NamedTuple

from minimax_cli import ceilings
from minimax_cli.errors import InputError, listed, quoted, suggest
from minimax_cli.notices import Notices

Kind = Literal["text", "workbook", "parquet"]

_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_AS_XLSX = "Open it, and save it as an Excel workbook (.xlsx) or as CSV."
_UNPACK = "Unpack it, and name the table's own file."
_FOREIGN = {
    rb"\xd0\xcf\x11\xe0": "an old or locked workbook. Save it as xlsx or CSV.",
    rb"%PDF-": "a PDF. Download the table as CSV or xlsx.",
    rb"(?i)(\xef\xbb\xbf)*\s*<(\?xml|!doctype|html|table|ss:workbook)": (
        f"a web page or XML, whatever its name. If it shows a table: {_AS_XLSX}"
    ),
    rb"(?s)7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\0 ][0 ]": (
        f"an archive that is not zip or gz. {_UNPACK}"
    ),
    rb"ARROW1\0": "an Arrow file. Save it as Parquet or CSV.",
}
_FOREIGN_PARTS = {
    "content.xml": "an OpenDocument file",
    "xl/workbook.bin": "a binary workbook",
    "Index/Document.iwa": "a Numbers file",
}
_STRICT = b"purl.oclc.org/ooxml"
_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".parquet", ".gz")
_DEEPEST = 2  # as in a zip of .csv.gz files
_CHUNK = 2**24


class Content(NamedTuple):
    """The unpacked bytes of a table's file, with their format and their name for messages."""

    data: bytes
    kind: Kind
    name: str
    sheet: str | None
    """The sheet still to be chosen. It is None if `sheet` served to choose a file in an archive."""


def unpack(data: bytes, name: str, sheet: str | None, notices: Notices) -> Content:
    """Strips any compression or zip archive from a file, and identifies the format inside."""
    packed = len(data)
    for depth in range(_DEEPEST + 1):
        opener = next((each for mark, each in _STREAMS.items() if re.match(mark, data)), None)
        try:
            if opener:
                data = _inflate(opener(io.BytesIO(data)), packed, name)
            elif data.startswith(_ZIP):
                with zipfile.ZipFile(io.BytesIO(data)) as archive:
                    if _is_workbook(archive, packed, name):
                        return Content(data, "workbook", name, sheet)
                    member, sheet = _choose(archive, name, sheet, notices)
                    name = f"{name}[{member.filename}]"
                    ceilings.FILE_BYTES.check(member.file_size, f"{name}, unpacked")
                    data = _inflate(archive.open(member), packed, name)
            else:
                kind = _plain_kind(data, name)
                if depth and kind == "text":
                    _check_unpacked_text(data, packed, name)
                return Content(data, kind, name, sheet)
        except (
            *(OSError, EOFError, ValueError, RuntimeError),
            *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
        ) as error:
            reason = "it needs a password" if "password" in str(error) else error
            raise InputError(
                f"{name}: this is not a readable xlsx workbook or archive ({reason}). "
                "Save or download it again, or unpack it."
            ) from None
    raise InputError(f"{name}: this is an archive within archives. {_UNPACK}")


def _inflate(stream: Any, packed: int, name: str) -> bytes:
    """Decompresses a stream from a file of `packed` bytes, which may unpack to any size.

    A large one is measured to its end before any more of it is kept.
    """
    with stream:
        whole, size = io.BytesIO(), 0
        while piece := stream.read(_CHUNK):
            ceilings.FILE_BYTES.check(size := size + len(piece), f"{name}, unpacked")
            ceilings.UNPACKED_BYTES.check(size, packed, name)
            if size <= ceilings.UNPACKED_BYTES.floor:
                whole.write(piece)
        if whole.tell() < size:
            stream.seek(whole.tell())
            shutil.copyfileobj(stream, whole, _CHUNK)
    return whole.getvalue()


def _check_unpacked_text(data: bytes, packed: int, name: str) -> None:
    """Refuses text with too many lines or cells for a file of `packed` bytes."""
    ceilings.UNPACKED_LINES.check(max(map(data.count, b"\n\r")), packed, name)
    if len(data) > ceilings.UNPACKED_CELLS.most(packed):
        ceilings.UNPACKED_CELLS.check(max(map(data.count, b",;\t| ")), packed, name)


def _plain_kind(data: bytes, name: str) -> Kind:
    for mark, what in _FOREIGN.items():
        if re.match(mark, data):
            raise InputError(f"{name}: this is {what}")
    return "parquet" if data.startswith(b"PAR1\x15") or data[:4] == b"PAR1" == data[-4:] else "text"


def _is_workbook(archive: zipfile.ZipFile, packed: int, name: str) -> bool:
    parts = set(archive.namelist())
    for part, what in _FOREIGN_PARTS.items():
        if part in parts:
            raise InputError(f"{name}: this is {what}, which is not read. {_AS_XLSX}")
    if "[Content_Types].xml" not in parts and "xl/workbook.xml" not in parts:
        return False
    ceilings.WORKBOOK_BYTES.check(size := sum(part.file_size for part in archive.filelist), name)
    ceilings.UNPACKED_BYTES.check(size, packed, name)
    if "xl/workbook.xml" in parts and _STRICT in archive.read("xl/workbook.xml"):
        raise InputError(
            f"{name}: this is a Strict Open XML workbook, which is not read. "
            "Open it, and save it as an ordinary Excel workbook (.xlsx) or as CSV."
        )
    return True


def _choose(
    archive: zipfile.ZipFile, name: str, wanted: str | None, notices: Notices
) -> tuple[zipfile.ZipInfo, str | None]:
    """Picks the member that `wanted` names, or else the archive's only table.

    Also returns `wanted` where it may still name a sheet within that member.
    """
    paths = {
        member: PurePosixPath(member.filename.casefold())
        for member in archive.filelist
        if not member.is_dir() and not re.search(r"(^|/)(\.[^/]|__MACOSX/)", member.filename)
    }
    key = (wanted or "").casefold()
    named = [member for member, path in paths.items() if key in (str(path), path.name, path.stem)]
    if len(named) == 1:
        is_book = paths[named[0]].suffix.startswith(".xls") and key == paths[named[0]].stem
        return named[0], wanted if is_book and len(paths) == 1 else None
    data = [m for m, path in paths.items() if not path.stem.startswith(("readme", "licen"))]
    tables = [member for member in data if paths[member].suffix in _TABLES] or data
    names = [member.filename for member in tables]
    if not tables:
        raise InputError(f"{name}: this archive holds no table. Name the table's own file.")
    if len(tables) == 1:
        if len(paths) > 1:
            notices.note(f"{name}: read the file {quoted(names[0])}.")
        return tables[0], wanted
    if wanted is not None:
        raise InputError(f"{name}: it has no one file {quoted(wanted)}. {suggest(wanted, names)}")
    raise InputError(
        f"{name}: it holds the files {listed(names)}. Unpack it, or in a config set `sheet` to one."
    )
