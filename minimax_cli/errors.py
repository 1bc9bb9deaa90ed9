"""The errors that a user can meet, with a class for each exit code, and helpers for messages."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class MinimaxError(Exception):
    """The root of all errors. Raised as itself, it is a bug in this program."""

    exit_code = 1
    status = "error"
    warnings: tuple[str, ...] = ()
    """The warnings that the command gave before it failed, which may explain the failure."""


class InputError(MinimaxError):
    """A bad config, data file or argument."""

    exit_code = 2
    status = "invalid"


class UnboundedError(InputError):
    """No portfolio is the best, because the objective or the Sharpe ratio has no limit."""


class InfeasibleError(MinimaxError):
    """The constraints or the target cannot be met."""

    exit_code = 3
    status = "infeasible"


class NotConvergedError(MinimaxError):
    """No answer was certified within the limits on iterations or time."""

    exit_code = 4
    status = "not_converged"


class OutputError(MinimaxError):
    """The output cannot be written, or another run or program holds it."""

    exit_code = 5
    status = "output_failed"


class InterruptError(MinimaxError):
    """The run was stopped from outside."""

    exit_code = 130
    status = "error"


def listed(names: Iterable[object], most: int = 8) -> str:
    """Join names for a message, as `a, b and c`, and count those after the first `most`."""
    words = [str(name) for name in names]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most} more"
    if len(words) > 1:
        return f"{', '.join(words[:-1])} and {words[-1]}"
    return words[0] if words else "none"


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the closest match to a misspelt name, or else the choices."""
    options = {option.casefold(): option for option in known}
    if near := difflib.get_close_matches(name.casefold()[:200], options, n=1):
        return f'Did you mean "{options[near[0]]}"?'
    return f"The choices are {listed(options.values(), 20)}." if options else "There are none."


def counted(count: int, noun: str) -> str:
    """Return a count with its noun in the singular or plural, as `1 asset` or `2,000 assets`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: object) -> str:
    """Put a user's text in double quotes for a message, cut short if it is long."""
    words = str(text).strip().replace("\n", "\\n")
    return f'"{words if len(words) <= 60 else words[:57] + "..."}"'
