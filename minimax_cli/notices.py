"""What a run has to tell its user, and the files that it read."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass
class Notices:
    """Notes go in the summary and the run record. Warnings go to stderr as well."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    inputs: dict[str, str] = field(default_factory=dict)
    """Each file's SHA-256, by absolute path."""

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def copy(self) -> Notices:
        return Notices(list(self.notes), list(self.warnings), dict(self.inputs))
