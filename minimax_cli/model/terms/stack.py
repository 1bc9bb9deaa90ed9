"""Several terms, evaluated together."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import groupby

import numpy as np

from minimax_cli.model.arrays import Assets, Floats
from minimax_cli.model.terms.base import Curvature, Evaluator, Tangents, Term

_Batch = tuple[tuple[Term, ...], Evaluator]


class TermStack:
    """A list of terms on so many assets. Neighbours of one kind are evaluated in one batch."""

    def __init__(self, batches: Sequence[_Batch], assets: int) -> None:
        self._batches, self.assets = batches, assets
        self.terms = [term for terms, _ in batches for term in terms]
        self._needs_residual = any(term.needs_residual for term in self.terms)

    @classmethod
    def of(cls, terms: Iterable[Term], assets: int) -> TermStack:
        """The stack of those terms, in that order."""
        runs = (tuple(run) for _, run in groupby(terms, type))
        return cls([(run, run[0].evaluator(run)) for run in runs], assets)

    def __reduce__(self) -> tuple[object, ...]:
        return TermStack.of, (self.terms, self.assets)  # an evaluator cannot be pickled

    def __add__(self, other: TermStack) -> TermStack:
        return TermStack([*self._batches, *other._batches], self.assets)

    def substituting(self, changes: Mapping[Term, Term]) -> TermStack:
        """The same stack with some terms replaced. A batch with none of those keeps its set-up."""
        batches: list[_Batch] = []
        for terms, evaluator in self._batches:
            new = tuple(changes.get(term, term) for term in terms)
            batches += [(terms, evaluator)] if new == terms else self.of(new, self.assets)._batches
        return TermStack(batches, self.assets)

    def at(self, weights: Floats) -> Tangents:
        """Every term's tangent at those weights."""
        parts = [evaluator(weights) for _, evaluator in self._batches]
        if len(parts) == 1:
            return parts[0]
        if not parts:
            return Tangents(np.empty(0), np.empty((0, self.assets)), np.empty(0))
        return Tangents(*map(np.concatenate, zip(*parts, strict=True)))

    def curvature(
        self, weights: Floats, values: Floats, multipliers: Floats, residual: Callable[[], Floats]
    ) -> Curvature:
        """The Hessian of Σ multiplier × term. `residual` is called only if a term needs it."""
        slopes, parts = residual() if self._needs_residual else None, []
        for term, value, share in zip(
            self.terms, values.tolist(), multipliers.tolist(), strict=True
        ):
            if share > 0:
                own = term.curvature(weights, value, None if slopes is None else slopes / share)
                parts += [(share * weight, risk) for weight, risk in own]
        return parts

    @cached_property
    def breakpoints(self) -> list[tuple[Floats, Floats]]:
        """Each centre, with every term's size there, in the shape (terms, assets).

        Terms share a centre where they hold the same array object. An equal copy only costs time.
        """
        found: dict[int, tuple[Floats, Floats]] = {}
        for position, term in enumerate(self.terms):
            for centre, size in term.breakpoints:
                if id(centre) not in found:
                    found[id(centre)] = centre, np.zeros((len(self.terms), self.assets))
                found[id(centre)][1][position] += size
        return list(found.values())

    def breakpoint_slopes(self, assets: Assets, inside: Floats) -> Floats:
        """The slope that breakpoints add to each term, for some assets at the weights `inside`."""
        slopes = np.zeros((len(self.terms), len(inside)))
        for centre, sizes in self.breakpoints:
            slopes += sizes[:, assets] * np.sign(inside - centre[assets])
        return slopes
