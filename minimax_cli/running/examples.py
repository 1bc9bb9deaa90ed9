"""The sample configs and their data, for `minimax init`."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from minimax_cli.errors import InputError, OutputError, listed, quoted, suggest

DEFAULT = "m3"
_PACKAGE = Path(__file__).parents[1]
# A wheel carries the examples inside the package. In a checkout they lie beside it.
_HOME = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent
_DATA = "../sample_data/"


def examples() -> list[str]:
    """Return the names of the sample configs, in alphabetical order."""
    return sorted(path.stem for path in (_HOME / "configs").glob("*.yaml"))


def write_example(name: str, folder: Path) -> list[str]:
    """Copy a sample config and its data into a folder, and return the names of the files."""
    if name.lower() not in examples():
        raise InputError(f"--example is {quoted(name)}. {suggest(name, examples())}")
    config = (_HOME / "configs" / f"{name.lower()}.yaml").read_text("utf-8")
    files = {"config.yaml": config.replace(_DATA, "").encode()}
    for each in re.findall(re.escape(_DATA) + r"([\w.]+)", config):
        files[each] = (_HOME / "sample_data" / each).read_bytes()
    write_new(files, folder)
    return list(files)


def write_new(files: Mapping[str, bytes], folder: Path) -> None:
    """Write new files into a folder: all of them or none, and never over an existing file."""
    if taken := [each for each in files if os.path.lexists(folder / each)]:
        raise OutputError(f"{folder} already holds {listed(taken)}. Choose a new folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for each, content in files.items():
            (folder / each).write_bytes(content)
    except OSError as error:
        for each in files:
            with suppress(OSError):
                (folder / each).unlink()
        raise OutputError(
            f"{folder} cannot be written: {error.strerror}. Choose another."
        ) from None
