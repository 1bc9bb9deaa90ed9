"""The run record: what was asked, of which inputs, by which program, and what came of it."""

from __future__ import annotations

import json
import sys
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from typing import Any

from minimax_cli import __version__
from minimax_cli.errors import MinimaxError
from minimax_cli.notices import Notices
from minimax_cli.output.content import strict

FORMAT_VERSION = 1


def run_record(command: str, name: str, body: dict[str, Any], notices: Notices) -> dict[str, Any]:
    """Return a successful run's record. `outputs` stays empty until the files are written."""
    return {
        "format_version": FORMAT_VERSION,
        "status": "optimal",
        "exit_code": 0,
        "command": command,
        "name": name,
        **body,
        "warnings": notices.warnings,
        "notes": notices.notes,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "version": __version__,
        "versions": _versions(),
        "inputs": notices.inputs,
        "outputs": {},
    }


def failure_record(error: MinimaxError) -> dict[str, Any]:
    """Return the status, exit code and message that record a failed run."""
    return {"status": error.status, "exit_code": error.exit_code, "message": str(error)}


def as_json(record: dict[str, Any], ascii_only: bool = False) -> str:
    """Return a record as strict, indented JSON that ends in a newline."""
    return json.dumps(strict(record), indent=2, ensure_ascii=ascii_only, allow_nan=False) + "\n"


@cache
def _versions() -> dict[str, str]:
    """Return the versions of all the software that the numbers depend on."""
    versions = {"minimax": __version__, "python": sys.version.split()[0]}
    return versions | {name: metadata.version(name) for name in ("numpy", "scipy", "quadprog")}
