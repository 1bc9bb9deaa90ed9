"""The full solver, with each weight confined to a part of its range."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

from minimax_cli.model.arrays import Floats
from minimax_cli.solver.solver import Solver


class RestrictedSolver(Solver):
    """Regret is still measured from each scenario's optimum over the whole range."""

    def __init__(
        self, whole: Solver, lower: Floats, upper: Floats, near: Floats, like: Solver | None = None
    ) -> None:
        """It starts `near` those weights, with the multipliers of `like`."""
        self._whole = whole
        constraints = replace(
            whole.problem.constraints,
            lower=lower,
            upper=upper,
            own_bounds=frozenset(),
            bands=(),
            unbanded=None,
            rules=None,
        )
        problem = replace(whole.problem, constraints=constraints)
        like = copy(like or whole)
        like._state = like._state._replace(weights=near)
        super().__init__(problem, whole.options, like, explain=False)

    def alone(self, scenario: int) -> Solver:
        return self._whole.alone(scenario)
