"""Finding the output folders of a job or a batch, even where a config cannot be loaded."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from minimax_cli.config.parsing.document import ConfigLocation, Document
from minimax_cli.errors import InputError
from minimax_cli.notices import Notices
from minimax_cli.output.files import folder_name
from minimax_cli.output.record import recorded
from minimax_cli.running.job import Job

_ROOT = Path("out")


def destination(job: Job, document: Document) -> Path:
    """Return the output folder: `--out`, else the config's `output.directory`, else `out/NAME`."""
    if job.out is not None:
        return Path(job.out)
    output = document.tree.get("output")
    directory = output.get("directory") if isinstance(output, dict) else None
    if isinstance(directory, str) and directory.strip() not in ("", "null", "~"):
        return (ConfigLocation(document) / "output" / "directory").file(directory.strip())
    return _ROOT / folder_name(document.name)


def usual_folders(job: Job) -> list[Path]:
    """Return the output folder of a job whose config did not load.

    If not even its name can be read, they are the folders in `out` that it wrote last.
    """
    if job.out is not None:
        return [Path(job.out)]
    with suppress(InputError):
        return [destination(job, Document.read(Path(job.config), job.changes, Notices()))]
    config = os.path.realpath(job.config)  # which is the first file that a run reads
    records = _ROOT.glob(f"*/{job.command}.json")
    return [each.parent for each in records if list(recorded(each, "inputs", dict))[:1] == [config]]


def last_batch_folders(
    root: Path, paths: Iterable[str], accounts: str | None = None
) -> dict[Path, str]:
    """Return the folders of the last batch in `root`, with the absolute path of each one's config.

    Only configs that `paths` stand for are included, since several batches may share a root.
    All are, if it ran the same table of `accounts`.
    """
    is_same = accounts is not None and os.path.abspath(accounts) == _last_table(root)
    patterns = [os.path.abspath(path) for path in paths]
    given, folders = set(patterns), {}
    wild = [each for each in patterns if "*" in each or "?" in each]
    for row in recorded(root / "batch.json", "jobs", list):
        with suppress(KeyError, TypeError):  # anyone can edit a record
            config = Path(os.path.abspath(row["config"]))
            near = (config, *config.parents[: 1 + (config.stem == "config")])
            if is_same or any(str(each) in given or any(map(each.match, wild)) for each in near):
                folders[root / folder_name(row["name"])] = str(config)
    return folders


def _last_table(root: Path) -> str | None:
    table = recorded(root / "batch.json", "arguments", dict).get("accounts")
    return os.path.abspath(str(table)) if table else None
