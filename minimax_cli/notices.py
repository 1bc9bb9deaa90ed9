"""The notes and warnings that a run collects for its user, and the files that it read."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass
class Notices:
    """The notes, warnings and input files of one run.

    Notes go in the summary and the run record. Warnings go to stderr as well.
    """

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    inputs: dict[str, str] = field(default_factory=dict)
    """Each file's SHA-256, by absolute path."""

    def note(self, text: str) -> None:
        """Add a note, unless the same one is already there."""
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        """Add a warning, unless the same one is already there."""
        if text not in self.warnings:
            self.warnings.append(text)

    def copy(self) -> Notices:
        """Return a copy that can be added to without changing the original."""
        return Notices(list(self.notes), list(self.warnings), dict(self.inputs))
