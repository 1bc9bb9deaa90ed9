"""Making a batch's jobs: one for each config, or for each row of a table of accounts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from minimax_cli.config.parsing.document import default_name
from minimax_cli.errors import InputError, counted
from minimax_cli.notices import Notices
from minimax_cli.output.files import folder_name
from minimax_cli.running.config_discovery import find, name_of, refuse_shared_folders
from minimax_cli.running.job import Job


@dataclass(frozen=True)
class JobList:
    """What a batch is asked to run. Each job is a copy of `template`, with a folder of its own."""

    paths: Sequence[str]
    template: Job
    accounts: str | None = None
    """The path of a table of accounts."""
    sheet: str | None = None

    @property
    def root(self) -> Path:
        """The folder of the batch's own files, and of each job's folder."""
        return Path(self.template.out or "out")

    @property
    def noun(self) -> str:
        """What messages call one job."""
        return "config" if self.accounts is None else "account"

    def jobs(self, notices: Notices) -> dict[str, Job]:
        """Return the jobs by name, or raise `InputError` if the batch is not to begin."""
        configs = find(self.paths, notices)
        if self.accounts is not None:
            return self._for_accounts(Path(self.accounts), configs, notices)
        names = [name_of(config, self.template.overrides, notices) for config in configs]
        refuse_shared_folders(zip(names, map(str, configs), strict=True))
        return {name: self._job(name, config) for name, config in zip(names, configs, strict=True)}

    def likely_names(self) -> Iterator[str]:
        """Yield the names of the jobs as far as they can be told, for a batch that was refused."""
        if self.accounts is not None:
            from minimax_cli.config.accounts.table import read_accounts

            with suppress(InputError):
                table = read_accounts(Path(self.accounts), self.sheet, Notices())
                yield from (row.name for row in table.rows)
            return
        for path in self.paths:
            with suppress(InputError):
                for config in find([path], Notices()):
                    try:
                        yield name_of(config, self.template.overrides, Notices())
                    except InputError:
                        yield default_name(config)

    def _job(self, name: str, config: Path) -> Job:
        return replace(self.template, config=str(config), out=str(self.root / folder_name(name)))

    def _for_accounts(self, path: Path, configs: list[Path], notices: Notices) -> dict[str, Job]:
        from minimax_cli.config.accounts.checks import check_exports, check_headings
        from minimax_cli.config.accounts.table import read_accounts

        if len(configs) > 1:
            raise InputError(
                f"--accounts takes one config, and {counted(len(configs), 'config')} are given. "
                "Name the one that the accounts share. A column `extends` can add another to a row."
            )
        config, overrides = configs[0], self.template.overrides
        name_of(config, overrides, notices)  # so that the batch's record has its hash
        table = read_accounts(path, self.sheet, notices)
        refuse_shared_folders((row.name, row.place) for row in table.rows)
        check_headings(table, config, overrides)
        return {
            row.name: replace(self._job(row.name, config), cells=row.cells)
            for row in check_exports(table, config, overrides, notices)
        }
