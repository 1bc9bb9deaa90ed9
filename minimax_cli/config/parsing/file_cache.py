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
    """A file's uses are counted from its mentions. A miscount costs only time or memory."""

    def __init__(self, tree: Any) -> None:
        self._tree = tree
        self._files: dict[str, DataFile] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy for another process starts empty."""
        return FileCache, (self._tree,)

    def take(self, name: str, path: Path, notices: Notices, again: bool = False) -> DataFile:
        """The file that the config calls `name`. With `again`, this use is not counted."""
        from minimax_cli.tables.reading import DataFile  # a config's name is read without NumPy

        file = self._files.get(key := os.path.abspath(path))
        if file is None or file.notices is not notices:
            file = self._files[key] = DataFile(path, notices)
        if not again:
            self.skip(name, path)
        return file

    def skip(self, name: str, path: Path) -> None:
        """Counts one use."""
        self._mentions[_normalised(name)] -= 1
        if self._mentions[_normalised(name)] <= 0:
            self._files.pop(os.path.abspath(path), None)

    def holds(self, path: Path) -> bool:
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
