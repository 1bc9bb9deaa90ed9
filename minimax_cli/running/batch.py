"""Many configs, each into a folder of its own."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from minimax_cli.analysis.progress import Progress
from minimax_cli.config.document import Document, default_name
from minimax_cli.errors import InputError, counted, listed, quoted
from minimax_cli.notices import Notices
from minimax_cli.output.content import Report, Row, Table, digest
from minimax_cli.output.files import folder_name, stage
from minimax_cli.output.publish import Folder
from minimax_cli.output.record import run_record
from minimax_cli.running.job import Job
from minimax_cli.running.single import Done, run_and_publish
from minimax_cli.running.worker import Pool, Result

_COLUMNS = ("config", "name", *Result._fields)
_SUFFIXES = (".yaml", ".yml")
_FAILURES_SHOWN = 15


@dataclass(frozen=True)
class Batch:
    """`template` is every job, but for its config and its folder."""

    paths: Sequence[str]
    template: Job
    workers: int | None = None
    scheduler: str | None = None

    def run(self, progress: Progress | None = None) -> Done:
        return run_and_publish(lambda held: self._prepare(progress, held), None)

    def _prepare(self, progress: Progress | None, held: ExitStack) -> Done:
        notices, root = Notices(), Path(self.template.out or "out")
        configs = _find(self.paths, notices)
        names = _name(configs, self.template.overrides, notices)
        folder = Folder(root, "batch", notices)
        held.callback(folder.close)
        folder.open()
        jobs = [
            replace(self.template, config=str(config), out=str(root / folder_name(name)))
            for config, name in zip(configs, names, strict=True)
        ]
        results: dict[int, Result] = {}
        for place, result in self._results(jobs, held):
            results[place] = result
            if progress:
                progress(len(results), len(jobs))
        rows = [(job.config, names[place], *results[place]) for place, job in enumerate(jobs)]
        for _, name, code, *_, message in rows:
            if message:
                notices.warnings.append(f"{name}{f' (exit {code})' if code else ''}: {message}")
        report = self._report(rows, max(results.values(), key=lambda each: each.exit_code))
        record = run_record("batch", f"Batch of {self.template.command}", report.record, notices)
        stage(folder, report, record, ["csv", *(self.template.formats or ())], notices)
        return Done(report, record, folder)

    def _results(self, jobs: list[Job], held: ExitStack) -> Iterator[tuple[int, Result]]:
        if self.scheduler is not None:
            from minimax_cli.running.cluster import run_on_cluster

            yield from run_on_cluster(jobs, self.scheduler)
            return
        cores = (
            len(os.sched_getaffinity(0))
            if hasattr(os, "sched_getaffinity")
            else os.cpu_count() or 1
        )
        workers = min(self.workers or cores, len(jobs))
        pool, threads = Pool(), ThreadPoolExecutor(workers)
        held.callback(pool.close)
        held.callback(threads.shutdown, wait=False, cancel_futures=True)
        share = max(1, cores // workers)
        places = {
            threads.submit(pool.run, job, os.getcwd(), share): p for p, job in enumerate(jobs)
        }
        for future in as_completed(places):
            yield places[future], future.result()

    def _report(self, rows: Sequence[Row], worst: Result) -> Report:
        failures = [row for row in rows if row[2]]
        statuses = Counter(row[3] for row in rows)
        shown = [(row[1], row[2], row[6]) for row in failures[:_FAILURES_SHOWN]]
        rest = "batch.csv has the rest." if len(shown) < len(failures) else ""
        record = {
            "status": worst.status,
            "exit_code": worst.exit_code,
            "message": worst.message if failures else "",
            "jobs": [dict(zip(_COLUMNS, row, strict=True)) for row in rows],
            "arguments": {
                **asdict(self.template),
                "config": self.paths,
                "scheduler": self.scheduler,
            },
        }
        return Report(
            f"{len(rows) - len(failures):,} of {counted(len(rows), 'config')} succeeded.",
            [f"By status: {listed(f'{count:,} {status}' for status, count in statuses.items())}."],
            [digest("Failures", "name exit_code message", shown, rest)] if failures else [],
            [Table("batch", "Every config", _COLUMNS, lambda: rows)],
            record,
        )


def _find(paths: Iterable[str], notices: Notices) -> list[Path]:
    """A folder stands for the configs in it, and each `config.yaml` one level down."""
    configs: dict[str, Path] = {}
    for path in map(Path, paths):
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


def _name(configs: Iterable[Path], overrides: list[str], notices: Notices) -> list[str]:
    names, taken = [], dict[str, Path]()
    for config in configs:
        try:
            name = Document.read(config, overrides, Notices(inputs=notices.inputs)).name
        except InputError:  # its own job will say what is wrong
            name = default_name(config)
        key = folder_name(name).casefold()  # some file systems ignore case
        if taken.setdefault(key, config) is not config:
            raise InputError(
                f"{taken[key]} and {config} are both named {quoted(name)}, so would share a "
                "folder. Give one another `name`. Nothing was run."
            )
        if key in ("batch.csv", "batch.json", "batch.html", "batch.xlsx"):
            raise InputError(
                f"{config} is named as one of the batch's files. Give it another `name`."
            )
        names.append(name)
    return names
