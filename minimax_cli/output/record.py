"""The run record: what was asked, of which inputs, by which program, and what came of it."""

from __future__ import annotations

import json
import sys
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

import orjson

from minimax_cli import __version__
from minimax_cli.errors import MinimaxError
from minimax_cli.notices import Notices
from minimax_cli.output.content import strict

FORMAT_VERSION = 1
_Part = TypeVar("_Part")


def run_record(command: str, name: str, body: dict[str, Any], notices: Notices) -> dict[str, Any]:
    """Return a successful run's record. `outputs` stays empty until the files are written."""
    return {
        "format_version": FORMAT_VERSION,
        "status": "optimal",
        "exit_code": 0,
        "command": command,
        "name": name,
        "data_until": None,
        **body,
        "warnings": notices.warnings,
        "notes": notices.notes,
        "created": now(),
        "version": __version__,
        "versions": _versions(),
        "inputs": notices.inputs,
        "outputs": {},
    }


def failure_record(error: MinimaxError) -> dict[str, Any]:
    """Return the status, exit code and message that record a failed run."""
    return {"status": error.status, "exit_code": error.exit_code, "message": str(error)}


def now() -> str:
    """Return the present time, as a record's `created` gives it."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def recorded(path: Path, key: str, kind: type[_Part]) -> _Part:
    """Return one part of a saved record, or an empty `kind` if it is missing or damaged."""
    try:
        part = json.loads(path.read_bytes())[key]
    except (OSError, ValueError, KeyError, TypeError):
        return kind()
    return part if isinstance(part, kind) else kind()


def as_json(record: dict[str, Any], ascii_only: bool = False) -> str:
    """Return a record as strict, indented JSON that ends in a newline."""
    plain = strict(record)
    with suppress(TypeError):  # orjson is far quicker, but takes no path that is not valid text
        if (
            text := orjson.dumps(plain, option=orjson.OPT_INDENT_2).decode()
        ).isascii() or not ascii_only:
            return text + "\n"
    return json.dumps(plain, indent=2, ensure_ascii=ascii_only) + "\n"


def encoded(text: str) -> bytes:
    """Return text as UTF-8, escaping any bytes of a path that are not valid text."""
    return text.encode(errors="backslashreplace")


@cache
def _versions() -> dict[str, str]:
    """Return the versions of all the software that the numbers depend on."""
    versions = {"minimax": __version__, "python": sys.version.split()[0]}
    return versions | {name: metadata.version(name) for name in ("numpy", "scipy", "quadprog")}
