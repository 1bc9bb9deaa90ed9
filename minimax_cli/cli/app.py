"""The `minimax` command, and its exit codes."""

from __future__ import annotations

import gc
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

import typer

from minimax_cli.cli.commands import app
from minimax_cli.cli.present import complain, print_json
from minimax_cli.errors import InputError
from minimax_cli.output.record import failure_record
from minimax_cli.output.spelling import SPELL_OUT
from minimax_cli.running.process import leave, settle_in
from minimax_cli.running.watchdog import as_failure, work_was_abandoned


def run(arguments: Sequence[str]) -> int:
    try:
        return int(
            app(list(arguments) or ["--help"], prog_name="minimax", standalone_mode=False) or 0
        )
    except typer.TyperException as error:
        context = getattr(error, "ctx", None)
        command = context.command_path if context else "minimax"
        failure = as_failure(
            InputError(f"{error.format_message().rstrip('.')}. See `{command} --help`.")
        )
    except (Exception, KeyboardInterrupt) as error:
        failure = as_failure(error)
    for warning in failure.warnings:
        complain("Warning", warning)
    complain("Error", str(failure))
    if "--json" in arguments:
        with suppress(OSError):
            print_json(failure_record(failure))
    return failure.exit_code


def main() -> None:
    settle_in()
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # closed by the caller
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    code = run(sys.argv[1:])
    if work_was_abandoned():
        leave(code)
    try:
        sys.stdout.flush()
    except OSError:  # else Python would try again as it exits, and change the exit code
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    gc.freeze()
    sys.exit(code)
