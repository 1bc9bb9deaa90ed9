"""Finding the configs that a batch is given, and naming each."""

from __future__ import annotations

import glob
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path

from minimax_cli.config.parsing.document import Document, default_name
from minimax_cli.config.parsing.extends import CircleError
from minimax_cli.errors import InputError, quoted
from minimax_cli.notices import Notices
from minimax_cli.output.files import folder_name

_SUFFIXES = (".yaml", ".yml")
_OWN_FILES = re.compile(r"batch(\.failed|_orders|_net|_attention)?\.(csv|json|html|xlsx)")


def find(paths: Iterable[str], notices: Notices) -> list[Path]:
    """Return the config files that the given files, folders and patterns name, each once.

    A folder stands for the configs in it, and each `config.yaml` one level down.
    """
    configs: dict[str, Path] = {}
    for path in map(Path, _expanded(paths)):
        found = [path]
        if os.path.isdir(path):
            nearby = (*path.glob("[!.]*"), *path.glob("*/config.*"))
            found = sorted(each for each in nearby if each.suffix.lower() in _SUFFIXES)
            if not found:
                raise InputError(
                    f"{path} holds no *.yaml or */config.yaml. Name a folder that does."
                )
        for config in found:
            if configs.setdefault(os.path.abspath(config), config) is not config:
                notices.note(f"{config} is named more than once, and runs once.")
    return list(configs.values())


def _expanded(paths: Iterable[str]) -> Iterator[str]:
    """Expand `*` and `~` in paths, which Windows's shells leave to the program.

    A pattern that matches nothing is kept, so that it fails as a job.
    """
    for path in paths:
        if os.path.lexists(path):
            yield path
            continue
        pattern = os.path.expanduser(path)
        literal = pattern.replace("[", "[[]")  # on Windows, a bracket is only part of a name
        yield from sorted(glob.glob(literal) or glob.glob(pattern)) or [path]


def name_of(config: Path, overrides: list[str], notices: Notices) -> str:
    """Return a config's name, which comes from its path if it cannot be read."""
    try:
        return Document.read(config, overrides, Notices(inputs=notices.inputs)).name
    except CircleError:
        raise
    except InputError:  # its own job will say what is wrong
        return default_name(config)


def refuse_shared_folders(named: Iterable[tuple[str, str]]) -> None:
    """Raise `InputError` unless each name has a folder of its own. Each comes with its place."""
    taken: dict[str, tuple[str, str]] = {}
    for name, place in named:
        # Some file systems ignore case, and some how an accent is coded.
        key = unicodedata.normalize("NFC", folder_name(name)).casefold()
        if key in taken:
            other, first = taken[key]
            names = f"both named {quoted(name)}"
            if other != name:
                names = f"named {quoted(other)} and {quoted(name)}"
            raise InputError(
                f"{first} and {place} are {names}, so would share a folder. Give one another "
                "`name`. Nothing was run."
            )
        if _OWN_FILES.fullmatch(key):
            raise InputError(
                f"{place} is named as one of the batch's files. Give it another `name`."
            )
        taken[key] = name, place
