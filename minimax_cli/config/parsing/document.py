"""A config before validation, with `extends` and `--set` applied, and the locations of its keys."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from minimax_cli.config.parsing.extends import EXTENDS, extended, join_path, read_tree
from minimax_cli.config.parsing.file_cache import FileCache
from minimax_cli.config.parsing.origins import Key, Origin, is_null
from minimax_cli.config.parsing.overrides import Cell, Override
from minimax_cli.config.parsing.yaml_text import flow_text
from minimax_cli.errors import InputError
from minimax_cli.notices import Notices
from minimax_cli.sharing import Same
from minimax_cli.tables.files import Unreadable


class Document:
    """A config's tree of keys, before validation, with the file that it came from."""

    def __init__(self, path: Path, tree: Any, is_call: bool = False) -> None:
        self.path, self.tree = path, tree
        self.is_call = is_call
        """Whether it holds a Python call's arguments. `path` is then the function's name."""
        self.origin = Origin(str(path), path.parent, line=1)
        """The origin of the top level, and of any key that has none of its own."""
        self.overridden: set[tuple[Key, ...]] = set()
        self.as_of: date | None = None
        """The date from which the age of its files is counted, if that is not today."""
        self.file_cache = FileCache(tree)
        self.notices = Notices()
        """Where a note goes on how a path from `--set` was resolved."""

    @classmethod
    def read(cls, path: Path, overrides: Iterable[str | Cell], notices: Notices) -> Document:
        """Parses a YAML config file with those that it extends, and applies each override."""
        tree, overridden = read_tree(path, notices), set()
        changes = []
        for each in overrides:
            changes.append(Override.of(each, path))
            if isinstance(each, Cell) and each.warning:
                notices.warn(f"{each.place}: {each.warning}")
        for change in changes:
            if change.key.strip() == EXTENDS:
                tree, _ = change.applied(tree)
        tree = extended(path, tree, notices)
        for change in changes:
            tree, keys = change.applied(tree)
            overridden.add(keys)
        document = cls(path, tree)
        document.notices, document.overridden = notices, overridden
        return document

    @property
    def name(self) -> str:
        """The config's `name`, or else a name taken from its path."""
        given = self.tree.get("name")
        if isinstance(given, str) and given.strip() and not is_null(given.strip()):
            return given.strip()
        return default_name(self.path)

    def key_of(self, *sections: str) -> Hashable:
        """Returns a key that another document shares only if it has the very same sections.

        The dates are part of it, since they decide whether a file is too old.
        """
        origins = getattr(self.tree, "origins", {})
        nodes = ((self.tree.get(each), origins.get(each)) for each in sections)
        parts = ((node if isinstance(node, str) else Same(node), at) for node, at in nodes)
        return self.as_of, date.today(), *parts

    def origins(self) -> list[tuple[str, str, Origin]]:
        """Lists each key with its value and its origin, taking together what has just one."""
        return list(_with_origins(self.tree, (), self.origin))

    def refuse_in_a_file(self, text: str, notices: Notices) -> None:
        """Reports a likely mistake: as an error in a file, or as a warning in a Python call.

        A call is only warned so that the Python API stays backward compatible.
        """
        if not self.is_call:
            raise InputError(text)
        notices.warn(text)


def _with_origins(
    node: Any, keys: tuple[str, ...], origin: Origin
) -> Iterator[tuple[str, str, Origin]]:
    """Yields a node whole if all that is in it comes from one place, and otherwise its parts."""
    if keys and (isinstance(node, str) or _sources(node) <= {origin.name}):
        yield ".".join(keys), flow_text(node), origin
        return
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        name = child.get("name") if isinstance(key, int) and isinstance(child, dict) else None
        word = name if isinstance(name, str) else str(key)
        yield from _with_origins(child, (*keys, word), node.origins.get(key, origin))


def _sources(node: Any) -> set[str]:
    """Returns the name of every place in which a key under this node was written."""
    if isinstance(node, str):
        return set()
    children = node.items() if isinstance(node, dict) else enumerate(node)
    own = ({node.origins[key].name} if key in node.origins else set() for key, _ in children)
    below = map(_sources, node.values() if isinstance(node, dict) else node)
    return set().union(*own, *below)


def default_name(path: Path) -> str:
    """Names a config after its file's stem, or after its folder if the stem is `config`."""
    folder = Path(os.path.abspath(path)).parent.name
    return folder if path.stem == "config" and folder else path.stem


@dataclass(frozen=True)
class ConfigLocation:
    """The location of a key in a config, which prints as `bonds.yaml:14: model.returns`.

    `location / key` is the location of a key one level down.
    """

    document: Document
    keys: tuple[Key, ...] = ()

    def __truediv__(self, key: Key) -> ConfigLocation:
        return ConfigLocation(self.document, (*self.keys, key))

    def _follow(self) -> tuple[list[Key], Origin]:
        """Returns the keys that the user wrote, and the origin of the last."""
        node, typed, origin = self.document.tree, list[Key](), self.document.origin
        for key in self.keys:
            children = range(len(node)) if isinstance(node, list) else node
            if not isinstance(node, str | list | dict) and key != "values":  # within an array
                typed.append(key)
            elif isinstance(children, range | dict) and key in children:
                typed.append(key)
                origin = getattr(node, "origins", {}).get(key, origin)
                node = node[key]
        return typed, origin

    @property
    def origin(self) -> Origin:
        """The place where the key was written."""
        return self._follow()[1]

    @property
    def is_typed(self) -> bool:
        """Whether the last key is in the document, if only as `null`."""
        return self._follow()[0] != ConfigLocation(self.document, self.keys[:-1])._follow()[0]

    def __str__(self) -> str:
        typed, origin = self._follow()
        path, is_call = self.document.path, self.document.is_call
        if is_call:  # in a call, the keys of these sections are top-level arguments
            typed = typed[typed[1:] != [] and typed[0] in ("constraints", "solver") :]
        dotted = "".join(f"[{key}]" if isinstance(key, int) else f".{key[:60]}" for key in typed)
        if is_call:
            return f"{path}: {dotted[1:] or 'the call'}"
        return f"{origin}: {dotted[1:] or 'the config'}"

    def error(self, text: str) -> InputError:
        """Returns an `InputError` whose message is this location followed by `text`."""
        return InputError(f"{self} {text}")

    def file(self, name: str) -> Path:
        """Resolves a path from the folder of the file that holds it, or of the user of `--set`.

        The path is this key's value, or that of the `file` under it. Where `--set` gave only the
        latter, a file that is only beside the config is read from there.
        """
        own, outer = (self / "file").origin, self.origin
        here = join_path(own.folder, name)
        if not own.is_option or outer.is_option or os.path.lexists(here):
            return here
        if not os.path.lexists(beside := join_path(outer.folder, name)):
            return here
        self.document.notices.note(
            f"{self / 'file'}: {here} is not in the working folder, so {beside} is read."
        )
        return beside

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Adds this location to the error for any file that the block cannot open."""
        try:
            yield
        except Unreadable as error:
            raise InputError(f"{self}: {error}") from None
