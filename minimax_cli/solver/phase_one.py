"""Phase one: whether the nonlinear constraints can hold, and the explanation where they cannot.

That is itself a min-max problem, which the SQP loop solves: the least, within the other
constraints, of the largest excess over a cap. A certified bound above 0 proves infeasibility.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import listed
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY, Constraint, Constraints
from minimax_cli.model.formatting import stated
from minimax_cli.model.rows import Rows
from minimax_cli.model.standard_form import StandardForm
from minimax_cli.model.terms.base import Term
from minimax_cli.model.terms.linear import Linear
from minimax_cli.model.terms.norm import Norm
from minimax_cli.model.terms.quadratic import Quadratic
from minimax_cli.solver.certificate import Certificate
from minimax_cli.solver.qp.pieces import Pieces
from minimax_cli.solver.sqp import PrimalDual, SolverOptions
from minimax_cli.solver.tails import CVaRMultiplierMethod

_AS_EXACT_AS_IT_GETS = SolverOptions(tolerance=1e-18)  # a variance must settle a risk to 1e-9
_ROUNDING = 1e-16  # in the bound, against the scale
_ACTIVE = 1e-9  # the least multiplier that counts, against the scale
_PLENTY = 1e-3  # with this share of each cap to spare, there is no need to go on


class PhaseOne(NamedTuple):
    """The portfolio that comes nearest to keeping the nonlinear limits, and what it proves."""

    weights: Floats
    multipliers: dict[str, float]
    """Each constraint's, by name. The nonlinear limits' total 1, and an inactive one's is 0."""
    slack: float
    """By how much the caps could all fall. Where that is plenty, they could fall by more."""
    proven_excess: float
    """The least by which the caps are proved to have to rise."""
    is_proved_tight: bool
    """Whether no portfolio can have more slack in every limit than feasibility can tell apart."""
    certificate: Certificate


def phase_one(constraints: Constraints, start: Floats) -> PhaseOne:
    """Minimises the largest excess over a nonlinear limit, from a start within the others.

    A cap on risk is compared as a variance, which is smooth where a volatility is not.
    """
    limits, count = constraints.nonlinear, len(start)
    others = constraints.without([each.name for each in limits])
    is_squared = np.array([isinstance(each.term, Norm) for each in limits])
    caps, terms = np.array([each.upper for each in limits]), list(map(_compared_as, limits))
    rows = Rows.of([Linear(np.zeros(count)), *terms], count)
    rows.constants[1:] -= np.where(is_squared, caps**2, caps)
    excesses, scale = slice(1, 1 + len(limits)), max(term.scale for term in terms) or 1.0
    form = StandardForm.of(rows, [excesses], others, scale)
    pieces = Pieces(others, [each for term in terms for each in term.breakpoints])
    start = pieces.snapped(start)
    pieces.tolerate(start)

    # Lowering a squared cap by m lowers its row by about 2 × cap × m.
    margins = _PLENTY * np.abs(caps) + 10 * FEASIBILITY
    plenty = -margins * np.where(is_squared, np.where(caps > margins, 2 * caps, np.inf), 1.0)
    (weights, multipliers), certificate, *_ = CVaRMultiplierMethod(form).minimise(
        form,
        pieces,
        PrimalDual(start, form.even_multipliers()),
        _AS_EXACT_AS_IT_GETS,
        enough=lambda point: bool((point.values[excesses] < plenty).all()),
    )
    shares = multipliers[excesses]
    duals = np.abs(others.inequalities.by_constraint(multipliers[form.constraint_rows]))
    duals[duals * [each.size for each in others.every] <= _ACTIVE * scale] = 0.0
    names = (each.name for each in (*others.every, *limits))
    slacks = caps - [each.term.value(weights) for each in limits]
    bound = certificate.objective - certificate.gap - _ROUNDING * scale
    # Raising every cap by d lowers the blend of the rows by a d² + 2 b d.
    a, b = shares @ is_squared, shares @ np.where(is_squared, caps, 0.5)
    return PhaseOne(
        weights=weights,
        multipliers=dict(zip(names, [*duals, *shares], strict=True)),
        slack=float(shares @ slacks if slacks.min() > 0 else slacks.min()),
        proven_excess=float(bound / (b + math.sqrt(b**2 + a * bound))) if bound > 0 else 0.0,
        is_proved_tight=bool(bound + 2 * _ROUNDING * scale >= -2 * b * (2 * FEASIBILITY)),
        certificate=certificate,
    )


def _compared_as(limit: Constraint) -> Term:
    term = limit.term
    return Quadratic(term.risk, term.centre, term.radius**2) if isinstance(term, Norm) else term


def explain_nonlinear(constraints: Constraints, assets: Sequence[str], start: Floats) -> str:
    """The message for caps that cannot hold: an irreducible conflict, and the least risks."""
    found = whole = phase_one(constraints, start)
    fewest = constraints
    for limit in reversed(constraints.every[1:]):
        fewer = fewest.without([limit.name])
        if not found.multipliers[limit.name]:  # the same multipliers prove it without that one
            fewest = fewer
        elif fewer.nonlinear:
            again = phase_one(fewer, found.weights)
            if again.proven_excess > FEASIBILITY:
                found, fewest = again, fewer

    members = [f"{cap.name} (at most {stated(cap.upper)})" for cap in fewest.nonlinear]
    members += ["budget"] * bool(found.multipliers["budget"])
    members += [each.name for each in fewest.every[1:] if each not in fewest.nonlinear]
    members += _active_bounds(found.certificate, fewest, assets)
    over = _exceeded(constraints, whole.weights)
    least = listed(f"{_rounded_up(risk)} ({risk!r}) for {name}" for name, risk in over.items())
    attainable = "attainable risk is" if len(over) == 1 else "risks attainable together are"
    remedy = "the max to that" if len(over) == 1 else "each limit's max to its highest figure"
    return (
        f"The constraints cannot all hold. These conflict: {listed(members, 30)}. The least "
        f"{attainable} {least}. Raise {remedy}, or loosen the others."
    )


def caps_after_remedy(constraints: Constraints, allowed: Floats | None) -> str:
    """A sentence on the caps that must also rise, once the others allow those weights."""
    if not constraints.nonlinear:
        return ""
    if allowed is None:
        return " The caps on risk can be checked only after that."
    over = _exceeded(constraints, phase_one(constraints.admitting(allowed), allowed).weights)
    changes = [f"of {name} to {_rounded_up(risk)}" for name, risk in over.items()]
    return f" Then raise the max {listed(changes, 12)} as well." if over else ""


def _exceeded(constraints: Constraints, weights: Floats) -> dict[str, float]:
    """The value of each nonlinear limit that those weights exceed, by name."""
    values = ((cap, cap.term.value(weights)) for cap in constraints.nonlinear)
    return {cap.name: value for cap, value in values if value > cap.upper}


def _rounded_up(value: float) -> str:
    """A value rounded up to four figures, so that a cap of that much can hold."""
    unit = 10.0 ** (math.floor(math.log10(abs(value) or 1.0)) - 3)
    return stated(math.ceil((value - 1e-12 * abs(value)) / unit) * unit)


def _active_bounds(
    proof: Certificate, constraints: Constraints, assets: Sequence[str]
) -> list[str]:
    """The names of the bounds on which a certificate rests."""
    sides = proof.lagrangian.bound_multipliers(constraints.lower, constraints.upper)
    names = (
        constraints.bound_name(asset, side, assets)
        for side, multipliers in enumerate(sides)
        for asset in np.flatnonzero(multipliers > _ACTIVE * proof.scale).tolist()
    )
    return list(dict.fromkeys(names))
