"""How a problem's scenarios become the rows of a standard form.

The maximum over the scenarios is in general one max term with a row for each, as in the paper's
epigraph form (2.4). Where the scenarios are a full grid of i returns and j risks, it splits into a
max term of returns and one of risks (4.8): i + j rows in place of i × j dependent ones. A max term
with a single row is just added to row 0, and so is the share that `beliefs` pool (2.6).
"""

from __future__ import annotations

import numpy as np

from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.model.matrices import scaled_rows
from minimax_cli.model.problem import ObjectiveWeights, Problem
from minimax_cli.model.rows import Rows
from minimax_cli.model.standard_form import StandardForm
from minimax_cli.model.terms.stack import TermStack


class Epigraph:
    """A problem compiled once, from which its standard form at any α follows cheaply."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._caution = problem, problem.caution
        terms, count = problem.terms, len(problem.scenarios)
        beliefs = np.zeros(count) if problem.beliefs is None else problem.beliefs
        self._pooled: Floats = (1 - problem.caution) * beliefs
        linear = [-np.bincount(terms.return_of, self._pooled)[None] @ terms.returns]
        on_risks = [np.bincount(terms.risk_of, self._pooled)[None].astype(float)]
        self.max_terms: list[slice] = []
        self._rows_of_scenarios: list[Indices] = []
        for losses, risks, row_of in _max_terms(problem):
            if len(losses) == 1:
                linear[0] += problem.caution * losses
                on_risks[0] += problem.caution * risks
                continue
            first = sum(map(len, linear))
            self.max_terms.append(slice(first, first + len(losses)))
            self._rows_of_scenarios.append(first + row_of)
            linear.append(problem.caution * losses)
            on_risks.append(problem.caution * risks)

        penalties = TermStack.of(problem.penalties, len(problem.assets))
        shape = (sum(map(len, linear)), len(penalties.terms))
        on_penalties = np.zeros(shape)
        on_penalties[0] = 1.0
        coefficients = np.concatenate((np.concatenate(on_risks), on_penalties), axis=1)
        stack = terms.risks + penalties
        objective = Rows(np.zeros(shape[0]), np.concatenate(linear), coefficients, stack)
        self.unweighted = StandardForm.of(objective, self.max_terms, problem.constraints, 1.0)
        """The form with both objective weights at 1 and no constants. All have its shape."""
        others = len(self.unweighted.rows.terms.terms) - len(stack.terms)
        self._kinds = np.repeat(np.arange(3), [len(terms.risks.terms), shape[1], others])
        self._with_hurdles = self._constants(problem.hurdles)

    def _constants(self, offsets: Floats) -> Floats:
        """The constant of every row, from one for each scenario. The first max term takes them."""
        constants = self.unweighted.rows.constants.copy()
        constants[self._rows_of_scenarios[0] if self.max_terms else 0] = self._caution * (
            offsets if self.max_terms else offsets[0]
        )
        constants[0] += self._pooled.dot(offsets)
        return constants

    def form(self, weighting: ObjectiveWeights, optima: Floats | None = None) -> StandardForm:
        """The form at one α. Under regret, `optima` holds each scenario's own least objective."""
        problem, form = self._problem, self.unweighted
        constants, linear = self._with_hurdles, form.rows.linear
        if weighting.returns != 1 or optima is not None:
            offsets = weighting.returns * problem.hurdles
            constants = self._constants(offsets if optima is None else offsets - optima)
        if weighting.returns != 1:
            rows = np.arange(len(constants))
            factors = np.where(rows < form.constraint_rows.start, weighting.returns, 1.0)
            linear = scaled_rows(linear, rows, factors)
        on_terms = np.array((weighting.risk, weighting.returns, 1.0))[self._kinds]
        return form._replace(
            rows=Rows(constants, linear, form.rows.coefficients * on_terms, form.rows.terms),
            scale=problem.scale(weighting),
            return_scale=weighting.returns * problem.largest_gain,
        )

    def lambdas(self, multipliers: Floats) -> Floats:
        """The paper's λ, which is the whole weight on each scenario, from the rows' multipliers."""
        shares: Floats | float = self._caution
        for rows in self._rows_of_scenarios:
            shares = shares * multipliers[rows]
        return self._pooled + shares


def _max_terms(problem: Problem) -> list[tuple[Floats, Floats, Indices]]:
    """For each max term: its rows' slopes, their shares of each risk, and each scenario's row."""
    terms = problem.terms
    losses, risks = -terms.returns, np.eye(len(terms.risks.terms))
    pairs = set(zip(terms.return_of.tolist(), terms.risk_of.tolist(), strict=True))
    is_grid = len(pairs) == len(problem.scenarios) == len(losses) * len(risks)
    # A scenario's constant may depend on both its return and its risk, and then cannot be split.
    is_entangled = problem.objective == "regret" or (
        problem.objective == "relative" and (terms.benchmarks != terms.benchmarks[0]).any()
    )
    if not is_grid or is_entangled:
        return [(losses[terms.return_of], risks[terms.risk_of], np.arange(len(terms.risk_of)))]
    return [
        (losses, np.zeros((len(losses), len(risks))), terms.return_of),
        (np.zeros((len(risks), losses.shape[1])), risks, terms.risk_of),
    ]
