"""The full solver, with each weight restricted to a part of its range."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

from minimax_cli.model.arrays import Floats
from minimax_cli.solver.solver import Solver


class RestrictedSolver(Solver):
    """A solver within narrower bounds. Regret is still measured from the optima without them."""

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
            cardinality=None,
        )
        problem = replace(whole.problem, constraints=constraints)
        like = copy(like or whole)
        like._iterate = like._iterate._replace(weights=near)
        super().__init__(problem, whole.options, like, explain=False)

    def alone(self, scenario: int) -> Solver:
        return self._whole.alone(scenario)
