"""What every term can tell about itself."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from minimax_cli.model.arrays import EVERY, Assets, Floats
from minimax_cli.model.risk import Risk

Curvature = Sequence[tuple[float, Risk]]
"""A Hessian, as the sum of weight × matrix. The sum itself is never formed."""


class Breakpoint(NamedTuple):
    """The part Σ size |w - centre| of a term. Each weight's slope jumps by twice its size."""

    centre: Floats
    size: Floats


class Tangent(NamedTuple):
    """A term's value at some weights w, and a function that lies below the term. At any v,

        term(v) >= value - shortfall + gradient · (v - w) + Σ size (|v - centre| - |w - centre|)

    where the sum is over the term's breakpoints. Every proof of optimality rests on this.
    """

    value: float
    gradient: Floats
    """The gradient of the term apart from its breakpoints."""
    shortfall: float = 0.0
    """How far the function lies below the term at w. It is 0 for a true tangent."""


class Tangents(NamedTuple):
    """The tangents of several terms at the same weights, with a row for each term."""

    values: Floats
    gradients: Floats
    shortfalls: Floats


Evaluator = Callable[[Floats], Tangents]


class Term(ABC):
    """A convex function of the weights. A new kind needs only `tangent` and `scale`."""

    is_piecewise_linear: ClassVar[bool] = False
    """Whether it is linear apart from its breakpoints, so that a linear programme can hold it."""
    needs_residual: ClassVar[bool] = False
    """Whether `curvature` reads its `residual`, which takes some work to find."""
    bends_sharply: ClassVar[bool] = False
    """Whether its curvature jumps from place to place, so that no one Hessian serves for long."""

    @abstractmethod
    def tangent(self, weights: Floats) -> Tangent:
        """The value, the gradient and the lower bound at those weights."""

    @property
    @abstractmethod
    def scale(self) -> float:
        """The term's size for a weight of 1 in one asset, against which errors are judged."""

    def value(self, weights: Floats) -> float:
        """The term's value at those weights."""
        return self.tangent(weights).value

    @property
    def breakpoints(self) -> tuple[Breakpoint, ...]:
        """The absolute values within the term, which the solver keeps exact."""
        return ()

    @property
    def least_curvature(self) -> Curvature:
        """A Hessian that the term has at least, at all weights. A proof may count on it."""
        return ()

    def curvature(self, weights: Floats, value: float, residual: Floats | None) -> Curvature:
        """The Hessian that a Newton step should use from those weights. No proof rests on it.

        `value` is the term's own there. `residual` is the slope that the step has to cancel.
        """
        return self.least_curvature

    def cancelling(self, weights: Floats, residual: Floats) -> Term:
        """The same term, with its lower bound tilted to cancel a small slope, if it can be."""
        return self

    def capped_at(self, upper: float) -> Term:
        """A term that is at most `upper` just where this one is, and is easier to solve with."""
        return self

    def as_quadratic(self) -> Term:
        """For a term from `capped_at`, a quadratic that sets the same cap, if there is one."""
        return self

    @property
    def summands(self) -> tuple[Term, ...]:
        """The terms that add up to this one, none of which is a sum itself."""
        return (self,)

    def centred_at(self, centre: Floats) -> Self:
        """The same function of w - centre, for a term that has a centre."""
        fields: Any = self
        moved: Self = replace(fields, centre=centre)
        return moved

    @classmethod
    def evaluator(cls, terms: Sequence[Self]) -> Evaluator:
        """A function for the tangents of several terms of this kind, which may share work."""
        return partial(one_by_one, terms)


def one_by_one(terms: Sequence[Term], weights: Floats) -> Tangents:
    """The tangents of terms that share no work."""
    return Tangents(*map(np.array, zip(*[term.tangent(weights) for term in terms], strict=True)))


class SeparableTerm(Term):
    """A term that is a sum over the assets, so that each asset's share can be charged to it."""

    @abstractmethod
    def by_asset(self, weights: Floats, assets: Assets = EVERY) -> Floats:
        """Each asset's share. `assets` says whose the weights are, and may name one many times."""

    def value(self, weights: Floats) -> float:
        return float(self.by_asset(weights).sum())


@dataclass(frozen=True, eq=False)
class Sum(Term):
    """The sum of several terms, such as a forecast's loss and the costs of trading."""

    terms: tuple[Term, ...]

    def tangent(self, weights: Floats) -> Tangent:
        values, gradients, shortfalls = one_by_one(self.terms, weights)
        return Tangent(float(values.sum()), gradients.sum(axis=0), float(shortfalls.sum()))

    @property
    def scale(self) -> float:
        return sum(term.scale for term in self.terms)

    @property
    def breakpoints(self) -> tuple[Breakpoint, ...]:
        return tuple(each for term in self.terms for each in term.breakpoints)

    @property
    def summands(self) -> tuple[Term, ...]:
        return tuple(each for term in self.terms for each in term.summands)
