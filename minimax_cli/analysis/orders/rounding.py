"""Turns a solution into orders in whole lots, and warns of what the rounding costs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from minimax_cli.analysis.orders.caps import Cap, Caps, beyond_tolerance
from minimax_cli.analysis.orders.exchange import as_quoted
from minimax_cli.analysis.orders.lattice import Lattice
from minimax_cli.errors import InfeasibleError, listed, quoted
from minimax_cli.model.account import Order, Orders
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.model.problem import ObjectiveWeights, Outcome, Problem
from minimax_cli.notices import Notices
from minimax_cli.solver.result import Solution

_SIDES = ("below its floor", "above its cap")
_FAR = 0.01  # of the account, beyond a lot of each asset and the costs: no longer mere rounding
_COARSE = 0.1  # of the account: with more misplaced, it is another portfolio than the one solved
_HIGH_FEES = 0.01  # of the account: fees above this undo most of what any rebalancing gains
_NAMED = 4  # the misses that a warning spells out
_FINER = 10_000  # smaller lots are advised only where lots this many times smaller would do


def make_orders(problem: Problem, solution: Solution, notices: Notices) -> Orders | None:
    """Round a solution to orders that keep the constraints and the target of `problem`.

    It returns None if the problem has no account.
    """
    if problem.account is None:
        return None
    # These load SciPy's slow parts.
    from minimax_cli.analysis.orders.problem import LotRoundingProblem
    from minimax_cli.analysis.orders.search import best_orders

    lattice, target = Lattice(problem, problem.account), solution.vector
    rounding = LotRoundingProblem(lattice, Caps(problem, lattice), target)
    lots = best_orders(rounding)
    if not lattice.affords(lots):
        raise InfeasibleError(
            "No orders can pay for the withdrawal with their own costs and fees: at best the cash "
            f"ends at {float(lattice.cash_after(lots)):,.2f}. Withdraw less, under orders.cash."
        )
    _warn_of_misses(problem, rounding.caps, lattice, lots, notices)
    _warn_of_distance(problem, lattice, lots, target, rounding.distance(lots) / 2, notices)

    weighting = ObjectiveWeights.of(solution.alpha)
    # Under regret these are each scenario's own optimum, and otherwise 0.
    optima = solution.outcome.objectives(weighting) - solution.objectives

    def appraise(orders: Floats) -> tuple[Outcome, float]:
        found = problem.outcome(lattice.weights(orders))
        found = found._replace(returns=found.returns - lattice.fee * np.count_nonzero(orders))
        return found, problem.blend(found.objectives(weighting) - optima)

    outcome, objective = appraise(lots)
    if lots.any() and appraise(0 * lots)[1] < objective:
        _warn_of_churn(problem, rounding.caps, lattice, notices)
    listed_assets = np.flatnonzero((lots != 0) | (lattice.close != 0)).tolist()
    traded = {asset: lattice.quantity(asset, lots[asset]) for asset in listed_assets}
    orders = Orders(
        value=float(problem.account.value),
        cash_after=float(lattice.cash_after(lots)),
        worst_return=float(outcome.returns.min()) + 0.0,
        worst_risk=float(outcome.risks.max()),
        objective=objective,
        distance=rounding.distance(lots),
        rows=tuple(_rows(problem, lattice, traded)),
    )
    return as_quoted(orders, problem.account, traded)


def _rows(problem: Problem, lattice: Lattice, traded: Mapping[int, Fraction]) -> Iterator[Order]:
    account = lattice.account
    for asset, quantity in traded.items():
        price, after = account.prices[asset], account.quantities[asset] + quantity
        yield Order(
            asset=problem.assets[asset],
            side="buy" if quantity > 0 else "sell" if quantity else "hold",
            quantity=_int_if_whole(abs(quantity)),
            price=float(price),
            amount=float(abs(quantity) * price),
            cost=float(lattice.charge(asset, quantity * price)),
            quantity_after=_int_if_whole(after),
            weight_after=float(after * price / account.value),
        )


def _int_if_whole(quantity: Fraction) -> float:
    """Return a whole quantity as an int, since a broker's form takes 12 and may not take 12.0."""
    return int(quantity) if quantity.denominator == 1 else float(quantity)


class _Trial(NamedTuple):
    """How some orders would fare: their total miss, and the share misplaced beyond the charges."""

    miss: float
    astray: float


def _in_finer_lots(problem: Problem, lattice: Lattice, target: Floats) -> _Trial:
    """Round again in far smaller lots, which cannot undo what is due to costs, fees or bans."""
    from minimax_cli.analysis.orders.problem import LotRoundingProblem  # these load slowly
    from minimax_cli.analysis.orders.search import best_orders

    account = lattice.account
    finer = Lattice(problem, replace(account, lots=tuple(lot / _FINER for lot in account.lots)))
    rounding = LotRoundingProblem(finer, Caps(problem, finer), target)
    lots = best_orders(rounding)
    astray = rounding.distance(lots) / 2 - float(finer.charges(lots).sum())
    return _Trial(rounding.caps.miss(lots), astray)


def _warn_of_misses(
    problem: Problem, caps: Caps, lattice: Lattice, lots: Floats, notices: Notices
) -> None:
    """Warn of the limits that the orders miss, and note closing quantities that were inferred."""
    if misses := [*_shared_misses(caps, lots), *_own_misses(problem, caps, lattice, lots)]:
        more = f"; and {len(misses) - _NAMED:,} more" if len(misses) > _NAMED else ""
        finer = _in_finer_lots(problem, lattice, lattice.weights(lots))
        notices.warn(
            "No orders in whole lots were found that keep every limit, and these miss by the "
            f"least: {'; '.join(misses[:_NAMED])}{more}. Loosen that"
            f"{', or give a smaller orders.lot' * (not finer.miss)}."
        )
    guessed = np.flatnonzero((lots == lattice.close) & (lots % 1 != 0))
    if lattice.account.inferred and len(guessed):
        notices.note(
            f"The quantity that closes {listed((quoted(problem.assets[at]) for at in guessed), 4)} "
            "is the holding's value over its price. For the broker's own figure, give the "
            "holdings as `kind: quantities`."
        )


def _warn_of_distance(
    problem: Problem, lattice: Lattice, lots: Floats, target: Floats, moved: float, notices: Notices
) -> None:
    """Warn if the orders end far from the solved weights, or if their fees are high.

    `moved` is the share of the account that is not where `target` has it.
    """
    elsewhere = f"the orders put {moved:.2%} of the account elsewhere than solved"
    charges, fees = lattice.charges(lots).sum(), lattice.fee * np.count_nonzero(lots)
    if moved <= lattice.step[target != 0].sum() + charges + _FAR:
        if moved - charges > _COARSE:
            helps = _in_finer_lots(problem, lattice, target).astray <= _COARSE
            notices.warn(
                f"The account is small for its lots and fees, so {elsewhere}. Hold fewer assets "
                f"with max_holdings{', or give a smaller orders.lot' * helps}."
            )
    elif problem.target_return is not None:
        notices.warn(
            f"To keep target_return and every limit in whole lots, {elsewhere}. The solved weights "
            "allow for no fee and no idle cash, and the orders take more risk to earn that back. "
            "To stay near the weights, give an alpha in place of the target."
        )
    else:
        helps = _in_finer_lots(problem, lattice, target).astray <= _FAR
        notices.warn(
            f"To come to every limit in whole lots, {elsewhere}. Give the narrowest limits some "
            f"room{', or a smaller orders.lot' * helps}."
        )
    if fees > _HIGH_FEES:
        notices.warn(
            f"Fees take {fees:.2%} of the account, and the solved weights do not allow for them. "
            "Check orders.fee, or ask for fewer orders with max_trades or max_holdings."
        )


def _warn_of_churn(problem: Problem, caps: Caps, lattice: Lattice, notices: Notices) -> None:
    """Report that no trade beats the orders, as the cash left by rounding may cause every run."""
    constraints, nothing = problem.constraints, 0 * lattice.step
    least = (constraints.cardinality and constraints.cardinality.min_trade) or 0.0
    idle = constraints.least_budget - lattice.account.weights.sum()
    if idle >= max(least, _FAR) or not lattice.affords(nothing) or caps.miss(nothing):
        return  # there is a deposit to invest, or something to put right
    if FEASIBILITY < idle < least:
        floor, cap = 100 * (constraints.least_budget - least), 100 * constraints.budget
        notices.warn(
            f"Sending no order would be better than these. The budget must invest {100 * idle:.3g}"
            "% of the account, which is under min_trade, so it takes larger trades both ways. To "
            f"let that cash lie, write constraints.budget as [{floor:.6g}%, {cap:.6g}%]."
        )
    else:
        notices.note(
            "Sending no order would be better than these, and would keep every limit. The solved "
            "weights gain less than fees and whole lots take away."
        )


def _shared_misses(caps: Caps, lots: Floats) -> list[str]:
    """Describe each violated shared cap. A target has one per scenario: only the worst is given."""
    excesses = beyond_tolerance(caps.excesses(lots))
    worst: dict[str, str] = {}
    for index in np.argsort(-excesses, kind="stable").tolist():
        if index and excesses[index]:
            cap = caps.shared[index]
            worst.setdefault(cap.name, _describe_miss(cap, float(excesses[index])))
    return list(worst.values())


def _describe_miss(cap: Cap, excess: float) -> str:
    if (source := cap.source) is None:
        return f"{cap.name} is {excess:.3g} {_SIDES[1]} of {cap.most:z.6g}"
    is_cap, bound = not cap.is_floor, source.lower if cap.is_floor else source.upper
    if source.quantity == "loss":  # it stands for a floor on the return
        is_cap, bound = False, -bound
    unit, mark = (100, "%") if source.in_percent else (1, "")
    miss = f"{unit * source.size * excess:.3g}{mark}"
    return f"{cap.name} is {miss} {_SIDES[is_cap]} of {unit * bound:z.6g}{mark}"


def _own_misses(problem: Problem, caps: Caps, lattice: Lattice, lots: Floats) -> Iterator[str]:
    constraints, weights = problem.constraints, lattice.weights(lots)
    for key, misses in caps.own_misses(lots).items():
        for asset in np.flatnonzero(misses).tolist():
            name, held = quoted(problem.assets[asset]), f"{100 * weights[asset]:z.6g}%"
            if key == "min_trade":
                size = 100 * abs(lots[asset]) * lattice.step[asset]
                yield f"the trade in {name} is {size:.6g}%, below min_trade"
            elif key == "min_position":
                yield f"{name} is {held}, below min_position"
            else:
                side = int(key == "max_weight")
                bound = 100 * (constraints.lower, constraints.upper)[side][asset]
                source = constraints.bound_name(asset, side, problem.assets)
                yield f"{name} is {held}, {_SIDES[side]} of {bound:z.6g}% ({source})"
