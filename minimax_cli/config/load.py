"""Loads a config, and builds its problems as of one date."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from datetime import date
from functools import partial
from os import PathLike
from typing import Any, NamedTuple

from minimax_cli.config.inputs import Inputs, read_date, read_inputs
from minimax_cli.config.mandate.mandate import Mandate
from minimax_cli.config.model.scenarios import LeftOutError, note_left_out
from minimax_cli.config.options import option
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.parsing.overrides import Cell
from minimax_cli.config.settings.root import Settings
from minimax_cli.errors import InputError, counted, listed, quoted
from minimax_cli.model.problem import Problem
from minimax_cli.notices import Notices
from minimax_cli.scenarios.generator import Provenance
from minimax_cli.sharing import Same, shared
from minimax_cli.solver.sqp import SolverOptions
from minimax_cli.threads import single_threaded


class _Problems(NamedTuple):
    problem: Problem
    lead: Problem
    compare: dict[str, Problem]
    provenance: list[Provenance]


@dataclass(frozen=True, eq=False)
class Config:
    """A loaded config: its settings, and the problems that it defines as of one date."""

    name: str
    as_of: date | None
    inputs: Inputs = field(repr=False)
    notices: Notices = field(repr=False)
    _outcome: _Problems | InputError = field(repr=False)
    """The problems, or the error from building the market.

    A config for a backtest may have no market at this date, so the error is raised only when
    something asks for a problem or its provenance.
    """

    @property
    def _problems(self) -> _Problems:
        if isinstance(self._outcome, InputError):
            raise self._outcome
        return self._outcome

    @property
    def problem(self) -> Problem:
        """The optimisation problem of the main model."""
        return self._problems.problem

    @property
    def lead(self) -> Problem:
        """The problem of `model`. It is `problem`, unless a model under `compare` was chosen."""
        return self._problems.lead

    @property
    def compare(self) -> dict[str, Problem]:
        """The problems of the other models under `compare`, by name.

        One with no α or target of its own takes the main model's α.
        """
        return self._problems.compare

    @property
    def provenance(self) -> list[Provenance]:
        """The records of where each history, return, risk and benchmark came from."""
        return self._problems.provenance

    @property
    def settings(self) -> Settings:
        """The config's validated keys, with the defaults filled in."""
        return self.inputs.settings

    @property
    def options(self) -> SolverOptions:
        """The solver's options, from the `solver` section."""
        return self.inputs.options

    @property
    def location(self) -> ConfigLocation:
        """The top level of the config, from which a message can locate any key."""
        return self.inputs.location

    @property
    def mandate(self) -> Mandate:
        """The holdings, costs, constraints and account that all the models share."""
        return self.inputs.mandate

    @property
    def notes(self) -> tuple[str, ...]:
        """The remarks on how the input was read, which call for no action."""
        return tuple(self.notices.notes)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The messages about input that was accepted but may be a mistake."""
        return tuple(self.notices.warnings)


@dataclass(frozen=True, eq=False, repr=False)
class BuiltProblem(Problem):
    """A problem from Python values, with the notes and warnings that its results must repeat."""

    notices: Notices = field(default_factory=Notices)
    inputs: Inputs | None = field(default=None, init=False)
    """What a backtest needs, if it has histories. A changed copy has none, as it would not fit."""
    as_of: date | None = field(default=None, init=False)

    @classmethod
    def of(cls, config: Config) -> BuiltProblem:
        """Return the problem of a config's main model."""
        parts = {each.name: getattr(config.problem, each.name) for each in fields(Problem)}
        problem = cls(**parts, notices=config.notices)
        if config.settings.histories:
            vars(problem).update(inputs=config.inputs, as_of=config.as_of)
        return problem

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"inputs": None}  # its recipes hold functions, which cannot be pickled

    def __repr__(self) -> str:
        sizes = counted(len(self.assets), "asset"), counted(len(self.scenarios), "scenario")
        return f"<Problem, {self.kind}, with {listed(sizes)}>"


def load_config(
    path: str | PathLike[str] = "config.yaml",
    overrides: Iterable[str | Cell] = (),
    model: str | None = None,
    as_of: str | date | None = None,
) -> Config:
    """Read a config and its data. Raises `InputError`.

    `overrides` are as for `--set`, such as `["model.alpha=3"]`. `model` is as for `--model`: a
    name under `compare`, which becomes the main model, or a type. `as_of` is as for `--as-of`: the
    scenarios are made from what was known at the end of that day.
    """
    day = None if as_of is None else read_date(as_of)
    config = config_at(read_inputs(path, overrides, model, day), day)
    if day and config.inputs.generator.histories:
        config.notices.note(f"The histories are cut to what was known at the end of {day}.")
    return config


@single_threaded()
def config_at(inputs: Inputs, day: date | None) -> Config:
    """Builds the problems from the data known at the end of `day`, or from all if it is None."""
    notices, generator = inputs.notices.copy(), inputs.generator
    if day and not inputs.is_dated:
        notices.warn(f"{option('as_of')} changes nothing, since the config has no `histories`.")
    try:
        estimate = partial(generator.market_with_provenance, day, notices)
        market, provenance = shared((Same(generator), day), estimate, notices)
    except InputError as error:
        if inputs.settings.backtest is None:
            raise
        return Config(inputs.name, day, inputs, notices, error)
    setting = market, inputs.mandate, inputs.mandate.over(market, notices), notices
    lead = inputs.lead.over(*setting)
    problem = lead if inputs.model is inputs.lead else inputs.model.over(*setting)
    compare = {}
    for name, each in inputs.compare.items():
        try:
            compare[name] = each.over(*setting)
        except LeftOutError:
            note_left_out(name, day, notices)
    _warn_of_absent_holdings(problem, notices)
    return Config(inputs.name, day, inputs, notices, _Problems(problem, lead, compare, provenance))


def _warn_of_absent_holdings(problem: Problem, notices: Notices) -> None:
    if (holdings := problem.constraints.holdings) is None:
        return
    if held := [asset for asset in sorted(problem.market.absent) if holdings[asset]]:
        names = listed(quoted(problem.assets[asset]) for asset in held)
        no_sell = any(band.name == "no_sell" for band in problem.constraints.bands)
        despite = ", even under no_sell" if no_sell else ""
        notices.warn(
            f"`holdings` has {abs(holdings[held]).sum():.2%} in {names}, outside the universe at "
            f"this date. Every solution sells that{despite}, and the figures for the holdings "
            "give it no return and no risk. If its history has stopped, bring that up to date. If "
            "it starts late, shorten the windows with `last`."
        )
