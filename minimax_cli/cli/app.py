"""The entry point of the `minimax` command, which turns errors into messages and exit codes."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

import typer

from minimax_cli.cli.commands import app
from minimax_cli.cli.present import print_diagnostic, print_json
from minimax_cli.errors import InputError, OutputError
from minimax_cli.output.record import failure_record
from minimax_cli.output.spelling import SPELL_OUT
from minimax_cli.running.process import configure_process, exit_now
from minimax_cli.running.watchdog import as_failure


def run(arguments: Sequence[str]) -> int:
    """Run the command that the arguments name, print any error, and return the exit code."""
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
        print_diagnostic("Warning", warning)
    print_diagnostic("Error", str(failure))
    if "--json" in arguments:
        with suppress(OutputError):
            print_json(failure_record(failure))
    return failure.exit_code


def main() -> None:
    """Set up the process and its output streams, run the command line, and exit with its code."""
    configure_process()
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # closed by the caller
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    if "--json" in sys.argv:
        # Descriptor 1 leads nowhere while HiGHS runs, and stays so if the run is stopped there.
        with suppress(OSError):
            sys.stdout = os.fdopen(os.dup(sys.stdout.fileno()), "w", errors=SPELL_OUT)
    named = [each for each in app.registered_commands if sys.argv[1:2] == [each.name]]
    app.registered_commands = named or app.registered_commands  # Typer would set up every one
    exit_now(run(sys.argv[1:]))
