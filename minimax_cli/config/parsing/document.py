"""A config before validation, with `--set` applied, and the locations of its keys."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from minimax_cli import ceilings
from minimax_cli.config.options import option
from minimax_cli.config.parsing import yaml_text
from minimax_cli.config.parsing.file_cache import FileCache
from minimax_cli.errors import InputError, quoted
from minimax_cli.notices import Notices
from minimax_cli.tables.files import Unreadable, decode, read_bytes

Key = str | int
GOALS = ("alpha", "target_risk", "target_return", "max_sharpe")


class Document:
    """A config's tree of keys, before validation, with the file that it came from."""

    def __init__(self, path: Path, tree: Any, is_call: bool = False) -> None:
        self.path, self.tree = path, tree
        self.is_call = is_call
        """Whether it holds a Python call's arguments. `path` is then the function's name."""
        self.overridden: set[tuple[Key, ...]] = set()
        self.file_cache = FileCache(tree)

    @classmethod
    def read(cls, path: Path, overrides: Iterable[str], notices: Notices) -> Document:
        """Parses a YAML config file, and applies each `KEY=VALUE` override to it."""
        text = decode(read_bytes(path, ceilings.CONFIG_BYTES, notices), str(path), notices)
        document = cls(path, yaml_text.parse(text, str(path)))
        if not isinstance(document.tree, dict):
            raise InputError(
                f"{path}:1: a config is a mapping of keys such as `assets:` and `returns:`. "
                "`minimax init DIR` writes one."
            )
        for override in overrides:
            document._set(override)
        return document

    @property
    def name(self) -> str:
        """The config's `name`, or else a name taken from its path."""
        given = self.tree.get("name")
        if isinstance(given, str) and given.strip() not in ("", "null", "~"):
            return given.strip()
        return default_name(self.path)

    def refuse_in_a_file(self, text: str, notices: Notices) -> None:
        """Reports a likely mistake: as an error in a file, or as a warning in a Python call.

        A call is only warned so that the Python API stays backward compatible.
        """
        if not self.is_call:
            raise InputError(text)
        notices.warn(text)

    def _set(self, override: str) -> None:
        """Applies one `a.b=value`. A list's item is addressed by index, from 0, or by name."""
        dotted, equals, text = override.partition("=")
        flag = option("overrides")
        words = [word.strip() for word in dotted.split(".")]
        if not equals or not all(words):
            raise InputError(f"{flag} {quoted(override)}: write KEY=VALUE, as in model.alpha=3.")
        ceilings.YAML_DEPTH.check(len(words), flag)
        node, keys = self.tree, list[Key]()
        while True:
            if isinstance(node, str):
                above = ".".join(map(str, keys))
                raise InputError(f"{flag} {dotted}: {above} has no keys under it. Set it whole.")
            keys.append(key := _take_key(node, words, dotted))
            if not words:
                break
            child = node.get(key, "") if isinstance(node, dict) else node[key]
            node[key] = node = {} if child == "" else copy.copy(child)  # an alias may share it
        node[key] = yaml_text.parse(text, f"{flag} {dotted}")
        is_goal = key in GOALS and keys[0] in ("model", "compare")
        if is_goal and node[key] not in ("null", "~", "false"):
            for other in set(GOALS) - {key}:
                node.pop(other, None)
        self.overridden.add(tuple(keys))


def default_name(path: Path) -> str:
    """Names a config after its file's stem, or after its folder if the stem is `config`."""
    folder = Path(os.path.abspath(path)).parent.name
    return folder if path.stem == "config" and folder else path.stem


def _take_key(node: Any, words: list[str], dotted: str) -> Key:
    """Takes a key off the front of `words`. It may hold dots, as the ticker BRK.B does."""
    if isinstance(node, dict):
        fits = (count for count in range(len(words), 1, -1) if ".".join(words[:count]) in node)
        return ".".join(words.pop(0) for _ in range(next(fits, 1)))
    word = words.pop(0)
    for position, item in enumerate(node):
        if word == str(position) or (isinstance(item, dict) and item.get("name") == word):
            return position
    raise InputError(
        f"{option('overrides')} {dotted}: the list has no item {quoted(word)}. Count from 0."
    )


@dataclass(frozen=True)
class ConfigLocation:
    """The location of a key in a config, which prints as `bonds.yaml:14: model.returns`.

    `location / key` is the location of a key one level down.
    """

    document: Document
    keys: tuple[Key, ...] = ()

    def __truediv__(self, key: Key) -> ConfigLocation:
        return ConfigLocation(self.document, (*self.keys, key))

    def _follow(self) -> tuple[list[Key], int, bool]:
        """Returns the keys the user wrote, the last one's line, and whether `--set` gave it."""
        node, typed, line, overridden = self.document.tree, list[Key](), 1, False
        for key in self.keys:
            children = range(len(node)) if isinstance(node, list) else node
            if not isinstance(node, str | list | dict) and key != "values":  # within an array
                typed.append(key)
            elif isinstance(children, range | dict) and key in children:
                typed.append(key)
                overridden |= tuple(typed) in self.document.overridden
                line = getattr(node, "lines", {}).get(key, line)
                node = node[key]
        return typed, line, overridden

    @property
    def is_typed(self) -> bool:
        """Whether the last key is in the document, if only as `null`."""
        return self._follow()[0] != ConfigLocation(self.document, self.keys[:-1])._follow()[0]

    def __str__(self) -> str:
        typed, line, overridden = self._follow()
        path, is_call = self.document.path, self.document.is_call
        if is_call:  # in a call, the keys of these sections are top-level arguments
            typed = typed[typed[1:] != [] and typed[0] in ("constraints", "solver") :]
        dotted = "".join(f"[{key}]" if isinstance(key, int) else f".{key[:60]}" for key in typed)
        if is_call:
            return f"{path}: {dotted[1:] or 'the call'}"
        origin = f"{path}, with {option('overrides')}" if overridden else f"{path}:{line}"
        return f"{origin}: {dotted[1:] or 'the config'}"

    def error(self, text: str) -> InputError:
        """Returns an `InputError` whose message is this location followed by `text`."""
        return InputError(f"{self} {text}")

    def file(self, name: str) -> Path:
        """Resolves a path from the config's folder, or the working folder if `--set` gave it."""
        folder = Path() if self._follow()[2] else self.document.path.parent
        return folder / os.path.expanduser(name.replace("\\", "/").replace("\0", "?"))

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Adds this location to the error for any file that the block cannot open."""
        try:
            yield
        except Unreadable as error:
            raise InputError(f"{self}: {error}") from None
