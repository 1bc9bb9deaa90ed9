"""The notes and warnings that a run collects for its user, and the files that it read."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from minimax_cli.errors import InputError, counted

_QUOTED = 3  # warnings in the error of a strict run


@dataclass
class Notices:
    """The notes, warnings and input files of one run.

    Notes go in the summary and the run record. Warnings go to stderr as well.
    """

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    inputs: dict[str, str] = field(default_factory=dict)
    """Each file's SHA-256, by absolute path."""
    _recordings: list[Notices] = field(default_factory=list, compare=False, repr=False)

    def note(self, text: str) -> None:
        """Add a note, unless the same one is already there."""
        for each in (self, *self._recordings):
            if text not in each.notes:
                each.notes.append(text)

    def warn(self, text: str) -> None:
        """Add a warning, unless the same one is already there."""
        for each in (self, *self._recordings):
            if text not in each.warnings:
                each.warnings.append(text)

    def add_input(self, path: str, digest: str) -> None:
        """Record that a file was read."""
        for each in (self, *self._recordings):
            each.inputs[path] = digest

    def absorb(self, other: Notices) -> None:
        """Add all of another's notes, warnings and inputs."""
        for text in other.notes:
            self.note(text)
        for text in other.warnings:
            self.warn(text)
        for path, digest in other.inputs.items():
            self.add_input(path, digest)

    @contextmanager
    def recording(self) -> Iterator[Notices]:
        """Yield a record of all that the block adds, even where this had it already."""
        self._recordings.append(recording := Notices())
        try:
            yield recording
        finally:
            self._recordings.pop()

    def refuse_warnings(self) -> None:
        """Raise `InputError` if there is any warning, as `--strict` asks."""
        if count := len(self.warnings):
            first = f"The first {_QUOTED}" if count > _QUOTED else "In full"
            raise InputError(
                f"--strict stopped the run on {counted(count, 'warning')}, and nothing was "
                f"published. Mend the cause, or run without --strict. {first}: "
                + " ".join(self.warnings[:_QUOTED])
            )

    def copy(self) -> Notices:
        """Return a copy that can be added to without changing the original."""
        return Notices(list(self.notes), list(self.warnings), dict(self.inputs))
