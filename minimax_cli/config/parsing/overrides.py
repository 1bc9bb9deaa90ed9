"""Changes to single keys of a config, from `--set` or from a row of a table of accounts."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from minimax_cli import ceilings
from minimax_cli.config.options import option
from minimax_cli.config.parsing import yaml_text
from minimax_cli.config.parsing.extends import GOALS, LIMITS, is_goal, position_of
from minimax_cli.config.parsing.origins import Key, Mapping, Origin, Sequence, is_null
from minimax_cli.errors import InputError, quoted
from minimax_cli.tables.names import fold


class NoSuchKeyError(InputError):
    """The error for a key that leads into a single value, or to no item of a list."""


@dataclass(frozen=True)
class Cell:
    """A cell of a table of accounts, which sets one key. It is plain data, as a job is."""

    key: str
    text: str
    place: str
    """The table and the cell, for messages."""
    folder: str
    """The table's folder, which a path in the cell is relative to."""
    fault: str = ""
    """Why the cell could not be read, which is raised when it is used and so fails one job."""
    warning: str = ""
    """What the job that uses it is to warn of, which only the whole table could show."""

    @property
    def origin(self) -> Origin:
        """The origin of the key that it sets."""
        return Origin(self.place, Path(self.folder))

    def value(self) -> Any:
        """Parses the text, which is YAML only if it opens a list, a mapping or a quotation.

        So a name such as `Smith: trust #2` stays text.
        """
        if self.fault:
            raise InputError(self.fault)
        if not self.text.startswith(("[", "{", '"', "'")):
            return self.text
        return yaml_text.parse(self.text, f"{self.place}: {self.key}", self.origin)


@dataclass(frozen=True)
class Override:
    """A new value for a key such as `model.alpha`."""

    key: str
    value: Any
    origin: Origin
    about: str
    """The start of a message about it."""

    @classmethod
    def of(cls, given: str | Cell, config: Path) -> Override:
        """Parses a `KEY=VALUE`, whose value is YAML, or a cell."""
        if isinstance(given, Cell):
            return cls(given.key, given.value(), given.origin, f"{given.place}: {given.key}")
        (key, equals, text), flag = given.partition("="), option("overrides")
        if not equals or not all(word.strip() for word in key.split(".")):
            raise InputError(f"{flag} {quoted(given)}: write KEY=VALUE, as in model.alpha=3.")
        ceilings.YAML_DEPTH.check(key.count(".") + 1, flag)
        origin, about = Origin(f"{config}, with {flag}", Path(), is_option=True), f"{flag} {key}"
        return cls(key, yaml_text.parse(text, about, origin), origin, about)

    def applied(self, tree: Mapping) -> tuple[Mapping, tuple[Key, ...]]:
        """Returns a copy of the tree with this key set, and the keys that lead to it.

        A list's item is addressed by index, from 0, or by name. `null` removes a limit.
        """
        words, keys = [word.strip() for word in self.key.split(".")], list[Key]()
        tree = tree.copy()
        parent: Any = tree
        node: Any = tree
        while True:
            key = self._take_key(node, words)
            if keys[-1:] == ["where"] and isinstance(node, Mapping):  # a heading, in any case
                key = next((each for each in node if fold(each) == fold(str(key))), key)
            keys.append(key)
            if not words:
                break
            child = node.get(key, "") if isinstance(node, dict) else node[key]
            if child != "" and isinstance(child, str):
                above = ".".join(map(str, keys))
                raise NoSuchKeyError(f"{self.about}: {above} has no keys under it. Set it whole.")
            if child == "" and not self.origin.is_option:
                node.origins[key] = self.origin
            own = Mapping() if child == "" else child.copy()  # other documents may share `child`
            node[key] = own
            parent, node = node, own
        if tuple(keys[:-1]) == LIMITS and isinstance(key, int) and is_null(self.value):
            parent[LIMITS[-1]] = node.without(key)
            return tree, tuple(keys)
        if is_goal(tuple(keys), self.value):
            for other in set(GOALS) - {key}:
                node.pop(other, None)
        node.put(key, self.value, self.origin)
        return tree, tuple(keys)

    def _take_key(self, node: Mapping | Sequence, words: list[str]) -> Key:
        """Takes a key off the front of `words`. It may hold dots, as the ticker BRK.B does."""
        if isinstance(node, Mapping):
            fits = (count for count in range(len(words), 1, -1) if ".".join(words[:count]) in node)
            return ".".join(words.pop(0) for _ in range(next(fits, 1)))
        word = words.pop(0)
        by_index = [at for at in range(len(node)) if word == str(at)]
        if found := [at for at in (position_of(word, node), *by_index) if at is not None]:
            return min(found)
        raise NoSuchKeyError(f"{self.about}: the list has no item {quoted(word)}. Count from 0.")
