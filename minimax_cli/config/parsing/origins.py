"""Where each key of a config was written: in which file and on which line, or in an override."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple, Self

Key = str | int


class Origin(NamedTuple):
    """The place where a key was written, which prints as `house.yaml:14`."""

    name: str
    folder: Path
    """The folder that a path in the key's value is relative to."""
    line: int = 0
    """It is 0 where `name` is the whole of the place."""
    is_option: bool = False
    """Whether the key came from `--set`."""

    def __str__(self) -> str:
        return f"{self.name}:{self.line}" if self.line else self.name


class Mapping(dict[str, Any]):
    """A YAML mapping that knows the origin of each key."""

    def __init__(self) -> None:
        self.origins: dict[Key, Origin] = {}

    def put(self, key: str, value: Any, origin: Origin) -> None:
        """Sets a key, with its origin."""
        self[key], self.origins[key] = value, origin

    def copy(self) -> Self:
        """Returns a shallow copy, which can be changed without changing the original."""
        other = type(self)()
        other.update(self)
        other.origins.update(self.origins)
        return other


class Sequence(list[Any]):
    """A YAML list that knows the origin of each item."""

    def __init__(self) -> None:
        self.origins: dict[Key, Origin] = {}

    def put(self, position: int, value: Any, origin: Origin) -> None:
        """Sets an item, with its origin. The position after the last item adds one."""
        self[position : position + 1], self.origins[position] = [value], origin

    def copy(self) -> Self:
        """Returns a shallow copy, which can be changed without changing the original."""
        return self.without(-1)

    def without(self, position: int) -> Self:
        """Returns a copy that lacks one item."""
        other = type(self)()
        for at, value in enumerate(self):
            if at != position:
                other.put(len(other), value, self.origins[at])
        return other


def is_null(value: Any) -> bool:
    """Returns whether a value is YAML's `null`, which the parser leaves as text."""
    return isinstance(value, str) and value in ("null", "~")
