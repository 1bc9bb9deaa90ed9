"""The data files of a config, each kept from its first use to its last."""

from __future__ import annotations

import os
from collections import Counter
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from minimax_cli.notices import Notices

if TYPE_CHECKING:
    from minimax_cli.tables.reading import DataFile


class FileCache:
    """A cache that keeps each data file of a config in memory until its last use.

    It expects one use for each mention in the config. A miscount costs only time or memory.
    """

    def __init__(self, tree: Any) -> None:
        self._tree = tree
        self._files: dict[str, DataFile] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy for another process starts empty."""
        return FileCache, (self._tree,)

    def take(self, name: str, path: Path, notices: Notices, again: bool = False) -> DataFile:
        """Returns the file that the config calls `name`, and counts one use unless `again`."""
        from minimax_cli.tables.reading import DataFile  # a config's name is read without NumPy

        file = self._files.get(key := os.path.abspath(path))
        if file is None or file.notices is not notices:
            file = self._files[key] = DataFile(path, notices)
        if not again:
            self.skip(name, path)
        return file

    def skip(self, name: str, path: Path) -> None:
        """Counts one use of a file without reading it, and drops the file after its last."""
        self._mentions[_normalised(name)] -= 1
        if self._mentions[_normalised(name)] <= 0:
            self._files.pop(os.path.abspath(path), None)

    def holds(self, path: Path) -> bool:
        """Returns whether the file is still in the cache."""
        return os.path.abspath(path) in self._files

    @cached_property
    def _mentions(self) -> Counter[str]:
        mentions, nodes = Counter[str](), [self._tree]
        while nodes:
            node = nodes.pop()
            if isinstance(node, dict | list):
                nodes += node.values() if isinstance(node, dict) else node
            elif isinstance(node, str) and not node[-1:].isdigit():  # most values are numbers
                mentions[_normalised(node)] += 1
        return mentions


def _normalised(name: str) -> str:
    return os.path.normpath(name.strip().replace("\\", "/"))
