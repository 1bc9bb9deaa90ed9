"""Reads a config together with those that it `extends`, and merges them into one tree."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from minimax_cli import ceilings
from minimax_cli.config.parsing import yaml_text
from minimax_cli.config.parsing.origins import Key, Mapping, Origin, Sequence, is_null
from minimax_cli.errors import InputError, listed, quoted, suggest
from minimax_cli.notices import Notices
from minimax_cli.sharing import shared
from minimax_cli.tables.files import Unreadable, decode, read_bytes

EXTENDS = "extends"
GOALS = ("alpha", "target_risk", "target_return", "max_sharpe")
LIMITS = ("constraints", "limits")
_NAMED = (("returns",), ("risks",), ("histories",), ("benchmarks",), ("compare",))
"""The sections whose keys are the user's own names."""
_NOT_INHERITED = (("name",), ("output", "directory"))
"""Configs that shared one of these would overwrite each other's results."""


class CircleError(InputError):
    """The error for configs that extend each other."""


def read_tree(path: Path, notices: Notices) -> Mapping:
    """Parses one config file, without those that it extends."""
    return shared(("config", path), partial(_parse, path, notices), notices)


def _parse(path: Path, notices: Notices) -> Mapping:
    text = decode(read_bytes(path, ceilings.CONFIG_BYTES, notices), str(path), notices)
    tree = yaml_text.parse(text, str(path), Origin(str(path), path.parent, line=1))
    if not isinstance(tree, Mapping):
        raise InputError(
            f"{path}:1: a config is a mapping of keys such as `assets:` and `returns:`. "
            "`minimax init DIR` writes one."
        )
    return tree


def extended(path: Path, tree: Mapping, notices: Notices) -> Mapping:
    """Returns a config's tree laid over those that it extends. No tree is changed."""
    bases: dict[str, Mapping] = {}
    _collect({os.path.realpath(path): path}, tree, bases, notices)
    merged = Mapping()
    for base in bases.values():
        merged = _merged(merged, base, (), notices)
    for keys in _NOT_INHERITED:
        merged = _without(merged, keys)
    origin = tree.origins.get(EXTENDS)
    if origin and origin.name != str(path) and (hidden := list(_hidden(merged, tree, ()))):
        notices.warn(
            f"{origin}: {path} keeps its own {listed(hidden, 4)}, since a config wins over what it "
            "extends. Remove that from the config, or set it directly."
        )
    return _merged(merged, tree, (), notices) if bases else tree


def join_path(folder: Path, name: str) -> Path:
    """Joins a path to a folder. A backslash is Windows's slash, unless a file is named with it."""
    name = name.replace("\0", "?")
    as_typed = folder / os.path.expanduser(name)
    if "\\" not in name or os.path.lexists(as_typed):
        return as_typed
    return folder / os.path.expanduser(name.replace("\\", "/"))


def is_goal(keys: tuple[Key, ...], value: Any) -> bool:
    """Returns whether setting this key gives a model a goal, which then replaces any other."""
    return keys[-1] in GOALS and keys[0] in ("model", "compare") and not _is_off(value)


def position_of(name: str, items: Sequence) -> int | None:
    """Returns the position of the item of a list that has this `name`, if any has."""
    names = [item.get("name") if isinstance(item, dict) else None for item in items]
    return names.index(name) if name in names else None


def _is_off(value: Any) -> bool:
    return is_null(value) or str(value).casefold() in ("false", "no", "off")


def _collect(
    chain: dict[str, Path], tree: Mapping, found: dict[str, Mapping], notices: Notices
) -> None:
    """Adds each config that a tree extends to `found`, after those that it extends itself.

    `chain` holds the configs that led to this tree. Both are keyed by real path, so a config that
    is reached in two ways counts once.
    """
    given = tree.get(EXTENDS, "")
    if given == "" or is_null(given):
        return
    origin = tree.origins[EXTENDS]
    for name in given if isinstance(given, list) else [given]:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"{origin}: extends must be a config's path, or a list of paths.")
        path = join_path(origin.folder, name.strip())
        if (key := os.path.realpath(path)) in chain:
            circle = [*list(chain.values())[list(chain).index(key) :], path]
            raise CircleError(
                f"{origin}: extends goes round in a circle: {' extends '.join(map(str, circle))}. "
                "Remove one of those."
            )
        if key not in found:
            ceilings.EXTENDED.check(len(found) + len(chain), f"{origin}: extends")
            try:
                base = read_tree(path, notices)
            except Unreadable as error:
                raise InputError(f"{origin}: extends: {error}") from None
            _check_version(base)
            _collect(chain | {key: path}, base, found, notices)
            found[key] = base


def _check_version(base: Mapping) -> None:
    """Refuses a config of another format, whose `version` a later one could otherwise hide."""
    if (version := base.get("version", "1")) not in ("1", "1.0") and not is_null(version):
        raise InputError(
            f"{base.origins['version']}: version is {quoted(version)}, and this program reads "
            "version 1. Upgrade minimax, or correct it."
        )


def _merged(base: Mapping, over: Mapping, above: tuple[Key, ...], notices: Notices) -> Mapping:
    """Lays one mapping over another. `above` is the keys that lead to them."""
    merged = base.copy()
    if any(is_goal((*above, key), value) for key, value in over.items()):
        for key in GOALS:
            merged.pop(key, None)
    for key, value in over.items():
        old, keys, origin = merged.get(key), (*above, key), over.origins[key]
        if is_null(value) and key in merged:
            del merged[key]
            continue
        if is_null(value) and above in _NAMED:
            raise InputError(
                f"{origin}: {above[0]} removes {quoted(key)}, but inherits nothing of that name. "
                f"{suggest(str(key), base)}"
            )
        if isinstance(old, Mapping) and isinstance(value, Mapping):
            value = _merged(old, value, keys, notices)
        elif isinstance(old, Sequence) and keys == LIMITS and not isinstance(value, str):
            value = _merged_limits(old, value, origin, notices)
        elif isinstance(old, Mapping | Sequence) and value == "":
            continue  # a heading with nothing under it must not empty what is inherited
        merged.put(key, value, origin)
    return merged


def _hidden(base: Any, over: Any, keys: tuple[Key, ...]) -> Iterator[str]:
    """Yields each key to which `over` gives another value than `base` does."""
    if keys == LIMITS:
        base, over = map(_by_name, (base, over))
    if not isinstance(base, dict) or not isinstance(over, dict):
        yield from [".".join(map(str, keys))] * (base != over and keys != (EXTENDS,))
        return
    has_goal = any(is_goal((*keys, key), value) for key, value in base.items())
    for key, value in over.items():
        if key in base or (has_goal and is_goal((*keys, key), value)):
            yield from _hidden(base.get(key), value, (*keys, key))


def _by_name(limits: Any) -> Any:
    if not isinstance(limits, list):
        return limits
    return {str(each.get("name")): each for each in limits if isinstance(each, dict)}


def _without(tree: Mapping, keys: tuple[str, ...]) -> Mapping:
    """Returns a copy of a tree that lacks one key, at any depth."""
    tree, (key, *rest) = tree.copy(), keys
    if not rest:
        tree.pop(key, None)
    elif isinstance(tree.get(key), Mapping):
        tree[key] = _without(tree[key], tuple(rest))
    return tree


def _merged_limits(
    base: Sequence, over: Sequence | Mapping, origin: Origin, notices: Notices
) -> Sequence:
    """Merges limits by name. As a mapping by name, `over` may also remove one with `null`."""
    if not over:
        notices.note(
            f"{origin}: constraints.limits is empty, so the inherited limits all stand. To remove "
            "them, write `limits: null`."
        )
    merged, seen = base.copy(), set[str]()
    for key, item in over.items() if isinstance(over, Mapping) else enumerate(over):
        at = over.origins[key]
        name = item.get("name") if isinstance(item, Mapping) and isinstance(key, int) else key
        position = None  # a name given twice in one file stays twice, and is refused later
        if isinstance(name, str) and name not in seen:
            position = position_of(name, merged)
            seen.add(name)
        if is_null(item) and isinstance(key, str):
            if position is None:
                raise InputError(
                    f"{at}: constraints.limits removes {quoted(key)}, but inherits no limit of "
                    "that name. Correct the name, or remove this."
                )
            merged = merged.without(position)
        elif position is not None and isinstance(item, Mapping):
            merged.put(position, _merged(merged[position], item, (*LIMITS, key), notices), at)
        else:
            if isinstance(key, str) and isinstance(item, Mapping):
                (item := item.copy()).put("name", key, at)
            merged.put(len(merged), item, at)
    return merged
