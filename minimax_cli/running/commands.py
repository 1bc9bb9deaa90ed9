"""Running each command's analysis, and turning its result into a report.

Each command imports its own analysis and report, since start-up is most of a small run.
"""

from __future__ import annotations

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from minimax_cli.analysis.progress import Progress
from minimax_cli.analysis.robustness import price_of_robustness
from minimax_cli.analysis.study import Study
from minimax_cli.config.arguments import name_files, read_alpha
from minimax_cli.config.inputs import read_date, read_inputs
from minimax_cli.config.load import Config, load_config
from minimax_cli.config.options import command_line
from minimax_cli.config.settings.base import resolved
from minimax_cli.errors import InfeasibleError, InputError
from minimax_cli.notices import Notices
from minimax_cli.output.content import Report
from minimax_cli.output.record import run_record
from minimax_cli.running.destinations import destination
from minimax_cli.running.job import Job
from minimax_cli.scenarios.generator import Provenance
from minimax_cli.threads import single_threaded


class Task:
    """A job whose config has been read. Call `start` and then `analyse`."""

    @command_line()
    def __init__(self, job: Job) -> None:
        self._job = job
        self._work = _AllDates(job) if job.command == "backtest" else _OneDate(job)
        self.formats = job.formats or self._work.inputs.settings.output.formats

    @property
    def notices(self) -> Notices:
        """The notes and warnings so far. `start` replaces them with those of the analysis."""
        return self._work.notices

    @property
    def destination(self) -> Path:
        """The output folder."""
        return destination(self._job, self._work.inputs.location.document)

    @command_line()
    def start(self, progress: Progress | None) -> Notices:
        """Set up the analysis, and return the notices that it will add to.

        If the constraints or the dates cannot hold, this fails before any folder is made.
        """
        self._work.start(progress)
        return self._work.notices

    @command_line()
    def analyse(self) -> tuple[Report, dict[str, Any]]:
        """Run the analysis, and return its report and its run record."""
        job, inputs = self._job, self._work.inputs
        report, provenance = self._work.analyse()
        until = self._work.data_until
        context = {
            "model": inputs.model.given.type,
            "data_until": until and until.isoformat()[:10],
            "sources": [each._asdict() for each in provenance],
            "arguments": asdict(job),
            "settings": resolved(inputs.settings),
        }
        body = {**report.record, **context, **report.record}
        return report, run_record(job.command, inputs.name, body, self._work.notices)


class _OneDate:
    """The work of any command but `backtest`, which uses the market at a single date."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._config = load_config(job.config, job.changes, job.model, job.as_of)
        self.inputs, self.notices = self._config.inputs, self._config.notices
        self.data_until = self.inputs.data_until(self._config.as_of)

    def start(self, progress: Progress | None) -> None:
        """Build the solver. Under `validate`, first check the dates of any backtest."""
        if self._job.command == "validate" and self.inputs.settings.backtest is not None:
            self._config = _checked_for_backtest(self._config)
        self._study = Study(self._config, progress)
        self.notices = self._study.notices

    def analyse(self) -> tuple[Report, list[Provenance]]:
        """Run the command, and return its report and the provenance of its inputs."""
        with single_threaded():
            report = _COMMANDS[self._job.command](self._job, self._config, self._study)
        return report, self._config.provenance


class _AllDates:
    """The work of `backtest`, which estimates a market at each trade.

    It therefore needs no single market that holds every asset.
    """

    def __init__(self, job: Job) -> None:
        self._job, self._as_of = job, None if job.as_of is None else read_date(job.as_of)
        self.inputs = read_inputs(job.config, job.changes, job.model, self._as_of)
        self.notices = self.inputs.notices

    def start(self, progress: Progress | None) -> None:
        """Set up the backtest, which checks its dates."""
        from minimax_cli.analysis.backtest.walk import Walk

        self._walk = Walk(self.inputs, self._as_of, self._job.alpha, self._job.only_minimax)
        self.notices, self._progress = self._walk.notices, progress
        self.data_until = self._walk.last_date

    def analyse(self) -> tuple[Report, list[Provenance]]:
        """Run the backtest, and return its report and the provenance of its inputs."""
        from minimax_cli.output.reports import backtest

        return backtest.report(self._walk.run(self._progress)), self._walk.provenance


def _solve(job: Job, config: Config, study: Study) -> Report:
    from minimax_cli.output.reports import solve

    solution = study.solve_with_orders(job.alpha)
    premiums = price_of_robustness(study.solver, solution, study.notices)
    return solve.report(solution, premiums)


def _frontier(job: Job, config: Config, study: Study) -> Report:
    from minimax_cli.output.reports import frontier

    return frontier.report(study.frontier(job.alpha_grid or "auto", job.only_minimax))


def _evaluate(job: Job, config: Config, study: Study) -> Report:
    from minimax_cli.output.reports import evaluate

    return evaluate.report(study.evaluate(job.alpha, job.alpha_grid, name_files(job.weights)))


def _validate(job: Job, config: Config, study: Study) -> Report:
    from minimax_cli.output.reports import validate

    study.check_cardinality()
    _check_targets(config, study)
    return validate.report(config)


def _checked_for_backtest(config: Config) -> Config:
    """Check a config's backtest dates, and let it lack the holdings that other commands need."""
    from minimax_cli.analysis.backtest.schedule import plan

    plan(config.inputs, None, config.notices)
    try:
        config.mandate.require_holdings()
    except InputError as error:
        config.notices.note(f"Only `backtest` can run this config. For the others, {error}")
        nothing = config.mandate.holding(np.zeros(len(config.inputs.generator.assets)))
        return replace(config, inputs=replace(config.inputs, mandate=nothing))
    return config


def _check_targets(config: Config, study: Study) -> None:
    """Check that each target can be met, since a target is part of what must be feasible.

    One under `compare` only gives a warning, because it stops only `evaluate`.
    """
    if study.problem.has_goal and study.problem.alpha is None:
        study.solve(None)
    for name, problem in config.compare.items():
        try:
            if problem.has_goal and problem.alpha is None:
                study.solve_compared(name)
        except InfeasibleError as error:
            study.notices.warn(str(error))


def _pool(job: Job, config: Config, study: Study) -> Report:
    from minimax_cli.analysis.pooling import default_pair, sweep
    from minimax_cli.output.reports import pool

    alpha = study.problem.alpha if job.alpha is None else read_alpha(job.alpha)
    labels = job.between
    if alpha is None or labels is None:
        solution = study.solve(job.alpha)
        alpha, labels = solution.alpha, labels or default_pair(solution, study.notices)
    return pool.report(sweep(study.solver, alpha, labels, job.steps, study.progress), study.problem)


_COMMANDS = {
    "solve": _solve,
    "frontier": _frontier,
    "evaluate": _evaluate,
    "pool": _pool,
    "validate": _validate,
}
