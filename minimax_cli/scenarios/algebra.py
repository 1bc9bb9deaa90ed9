"""Scaling, blending and stressing of covariances. Factor models stay in factor form."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from minimax_cli.model.arrays import Floats, block_diagonal
from minimax_cli.model.risk import DenseRisk, FactoredRisk, Risk

COMMON_SHOCK = "toward_one"
"""The name of the factor that a stress adds."""


def dense_matrix(risk: Risk) -> Floats:
    """Return a risk as a full covariance matrix, which the caller must not modify."""
    return risk.matrix if isinstance(risk, DenseRisk) else np.asarray(risk)


def scaled(risk: DenseRisk | FactoredRisk, by: float) -> DenseRisk | FactoredRisk:
    """Return the covariance multiplied by a constant, in the same form."""
    if isinstance(risk, DenseRisk):
        return DenseRisk(by * risk.matrix)
    return replace(risk, covariance=by * risk.covariance, specific=by * risk.specific)


def blend(parts: Mapping[str, tuple[float, Risk]]) -> Risk:
    """Return the weighted sum of covariances, given as (weight, risk) by name.

    Factor models that share one array of loadings are merged, and the others' factors are
    concatenated. The sum is dense if any part with a nonzero weight is, or if the factors would
    outnumber the assets, as they soon do in blends of blends.
    """
    parts = {name: part for name, part in parts.items() if part[0]}
    by_loadings: dict[int, tuple[str, FactoredRisk]] = {}
    specific = np.zeros(len(next(iter(parts.values()))[1]))
    for name, (weight, risk) in parts.items():
        if not isinstance(risk, FactoredRisk):
            return _dense_sum(parts.values())
        covariance = weight * risk.covariance
        if id(risk.loadings) in by_loadings:
            name, merged = by_loadings[id(risk.loadings)]
            covariance += merged.covariance
        by_loadings[id(risk.loadings)] = name, replace(risk, covariance=covariance)
        specific += weight * risk.specific
    names, risks = zip(*by_loadings.values(), strict=True)
    if len(risks) == 1:
        return FactoredRisk(risks[0].loadings, risks[0].covariance, specific, risks[0].factors)
    if sum(len(risk.covariance) for risk in risks) > len(specific):
        return _dense_sum(parts.values())
    factors = tuple(
        f"{name}:{factor}"
        for name, risk in zip(names, risks, strict=True)
        for factor in risk.factors
    )
    return FactoredRisk(
        np.hstack([risk.loadings for risk in risks]),
        block_diagonal(*(risk.covariance for risk in risks)),
        specific,
        factors if all(risk.factors for risk in risks) else (),
    )


def _dense_sum(parts: Iterable[tuple[float, Risk]]) -> DenseRisk:
    return DenseRisk(np.asarray(sum(share * dense_matrix(risk) for share, risk in parts)))


def stressed(risk: Risk, scale: float, toward_one: float) -> Risk:
    """Scale the volatilities, and move each correlation `toward_one` of the way to 1.

    The result is scale² [(1 - t) Λ + t v v'], where t is `toward_one` and v holds the volatilities.
    """
    kept, shared = scale**2 * (1 - toward_one), scale**2 * toward_one
    deviations = np.sqrt(risk.variances)
    if not isinstance(risk, FactoredRisk):
        return DenseRisk(kept * dense_matrix(risk) + shared * np.outer(deviations, deviations))
    if not toward_one:
        return scaled(risk, kept)
    return FactoredRisk(
        np.column_stack((risk.loadings, deviations)),
        block_diagonal(kept * risk.covariance, np.array([[shared]])),
        kept * risk.specific,
        extended_factor_names(risk, [COMMON_SHOCK]),
    )


def extended_factor_names(risk: FactoredRisk, more: list[str]) -> tuple[str, ...]:
    """Return a risk's factor names followed by `more`, or nothing if its factors are unnamed.

    A new name that is already taken has primes appended until it is distinct.
    """
    names = dict.fromkeys(risk.factors)
    for name in more if names else ():
        distinct = name
        while distinct in names:
            distinct += "'"
        names[distinct] = None
    return tuple(names)
