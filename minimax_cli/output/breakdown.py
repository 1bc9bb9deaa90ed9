"""A portfolio's weights by group and its sources of risk, shortened to fit a table or a chart."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import counted, listed
from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.model.breakdown import NO_VALUE
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.solver.result import Solution

_LABEL_SHARE = 0.8  # an attribute with more distinct values per asset is an identifier
_LEAST_CODE = 1000  # distinct whole numbers that are all at least this are identifiers too


class RiskBreakdown(NamedTuple):
    """The contributions to risk of each asset, factor or group. `kind` says which."""

    kind: str
    names: Sequence[str]
    sizes: Sequence[float]

    def largest(self, most: int) -> RiskBreakdown:
        """Keep at most `most` entries: the largest in absolute size, then the rest as one."""
        names, (sizes,) = _largest(self.names, [self.sizes], most)
        return RiskBreakdown(self.kind, names, sizes)


class Grouping(NamedTuple):
    """The total weight in each group of one attribute, such as each sector.

    `benchmark` and `current` are the same totals for the benchmark and for today's holdings.
    """

    attribute: str
    names: Sequence[str]
    weights: list[float]
    benchmark: list[float] | None
    current: list[float] | None

    def largest(self, most: int) -> Grouping:
        """Keep at most `most` entries: the largest groups, then the rest summed as one."""
        given = [each for each in self[2:] if each is not None]
        names, found = _largest(self.names, given, most)
        weights, *others = (None if each is None else found.pop(0) for each in self[2:])
        return Grouping(self.attribute, names, weights or [], *others)


def _largest(
    names: Sequence[str], series: Sequence[Sequence[float]], most: int
) -> tuple[list[str], list[list[float]]]:
    """Choose entries by their largest size in any series, and sort them by the first series."""
    table = np.array(series)
    sizes = np.abs(table).max(axis=0)
    count = int(np.count_nonzero(sizes))
    shown = np.argsort(-sizes, kind="stable")[: count if count <= most else most - 1]
    shown = shown[np.argsort(-table[0, shown], kind="stable")]
    labels, columns = [names[place] for place in shown], table[:, shown]
    if count > most:
        labels.append(counted(count - len(shown), "other"))
        columns = np.column_stack((columns, table.sum(axis=1) - columns.sum(axis=1)))
    return labels, columns.tolist()


def _groups(solution: Solution) -> Iterator[tuple[str, Mapping[str, Indices]]]:
    """Yield the attributes that sort the assets into groups, which an ISIN or a name does not."""
    for name, attribute in solution.problem.attributes.items():
        if isinstance(attribute, Mapping) and len(attribute) > 1:
            valued = [len(members) for value, members in attribute.items() if value]
            if len(valued) <= _LABEL_SHARE * sum(valued):
                yield name, attribute


def _totals(groups: Mapping[str, Indices], values: Floats) -> list[float]:
    return [float(values[members].sum()) for members in groups.values()]


def groupings(solution: Solution) -> list[Grouping]:
    """Return the portfolio's weight in each group, for each attribute that forms groups."""
    problem, found = solution.problem, []
    benchmark = problem.market.benchmarks.get(problem.first_benchmark or "")
    references = (benchmark, problem.constraints.holdings)
    for name, groups in _groups(solution):
        labels = [value or NO_VALUE for value in groups]
        others = (None if each is None else _totals(groups, each) for each in references)
        found.append(Grouping(name, labels, _totals(groups, solution.vector), *others))
    return found


def numeric_remark(solution: Solution, named: Callable[[str], str] = str) -> str:
    """Describe the portfolio's numeric exposures in a sentence. `named` formats their names.

    For example: `The portfolio's duration is 5.2 (the benchmark's 4.9).`
    """
    parts = []
    for row in solution.exposures:
        numbers = solution.problem.attributes[row.attribute]
        if isinstance(numbers, Mapping) or row.weight is None or _are_codes(numbers):
            continue
        sides = (("the benchmark's", row.benchmark), ("today's", row.current))
        form = "z.2%" if is_rate(row.attribute, solution) else "z,.3g"
        others = ", ".join(f"{whose} {value:{form}}" for whose, value in sides if value is not None)
        aside = f" ({others})" if others else ""
        parts.append(f"{named(row.attribute)} is {row.weight:{form}}{aside}")
    return f"The portfolio's {listed(parts, 4)}." if parts else ""


def is_rate(attribute: str, solution: Solution) -> bool:
    """Return whether an attribute is a yield that was read from a history, and so is a decimal."""
    return attribute == "yield" and "yield" in solution.problem.market.attributes


def _are_codes(numbers: Floats) -> bool:
    """Return whether these numbers look like identifiers, whose weighted sum means nothing."""
    known = numbers[~np.isnan(numbers)]
    distinct = len(set(known.tolist())) == len(known)
    return distinct and bool((known == known.round()).all() and known.min() >= _LEAST_CODE)


class RiskSources:
    """A portfolio's risk by asset, factor and group, in the scenario with the largest λ.

    `by_factor` is None without a factor model. `by_group` uses the first attribute that forms
    groups, and is None if there is none.
    """

    def __init__(self, solution: Solution) -> None:
        problem, first = solution.problem, solution.nearest_to_binding[0]
        self.scenario, rows = problem.scenarios[first], solution.contributions_in(first)
        names, sizes = [row.name for row in rows], [row.contribution for row in rows]
        count = len(problem.assets)
        self.by_asset = RiskBreakdown("asset", names[:count], sizes[:count])
        risk = sum(self.by_asset.sizes)
        self.risk = risk if risk > FEASIBILITY else 0.0  # less is rounding error
        self.by_factor = None
        if factors := names[count:-1]:
            self.by_factor = RiskBreakdown("factor", [*factors, "specific risk"], sizes[count:])
        self.by_group = None
        for name, groups in _groups(solution):
            totals = _totals(groups, np.array(self.by_asset.sizes))
            self.by_group = RiskBreakdown(name, [value or NO_VALUE for value in groups], totals)
            break
