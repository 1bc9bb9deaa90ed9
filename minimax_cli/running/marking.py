"""Marking the folders to which a batch gave no new results."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from minimax_cli.notices import Notices
from minimax_cli.output.files import folder_name
from minimax_cli.output.publish import Folder
from minimax_cli.running.destinations import last_batch_folders
from minimax_cli.running.job import Job
from minimax_cli.running.job_list import JobList


def mark_refused(asked: JobList, failure: dict[str, Any], notices: Notices) -> None:
    """Mark the folder of every job in a batch that stopped before it began any."""
    folders = set(last_batch_folders(asked.root, asked.paths, asked.accounts))
    folders.update(asked.root / folder_name(name) for name in asked.likely_names())
    _mark(sorted(folders), asked.template.command, failure, notices)


def mark_jobs(
    asked: JobList, jobs: Sequence[Job], failures: Mapping[int, dict[str, Any]], notices: Notices
) -> None:
    """Mark the folder of each job that failed, and each that only the last batch wrote to.

    `failures` is keyed by the job's index. A folder falls out of use when its config or row is
    removed or renamed, or when its config is too broken to give its name.
    """
    command, folders = jobs[0].command, [Path(job.out or "") for job in jobs]
    for index, failure in failures.items():
        _mark([folders[index]], command, failure, notices)
    by_config = {
        os.path.abspath(jobs[at].config): x for at, x in failures.items() if not jobs[at].cells
    }
    in_use = {str(folder).casefold() for folder in folders}  # some drives ignore case
    for folder, config in last_batch_folders(asked.root, asked.paths, asked.accounts).items():
        if str(folder).casefold() in in_use:
            continue
        if config in by_config:
            _mark([folder], command, by_config[config], notices)
        elif said := Folder(folder, command, Notices()).mark_stale(None):
            notices.note(f"No {asked.noun} of this batch writes to {folder} any more. {said}")


def _mark(folders: Iterable[Path], command: str, failure: dict[str, Any], notices: Notices) -> None:
    for folder in folders:
        if said := Folder(folder, command, Notices()).mark_stale(failure):
            notices.warn(said)
