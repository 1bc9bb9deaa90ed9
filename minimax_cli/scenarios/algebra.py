"""Risks made from risks. Each stays in factors where its parts are."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from minimax_cli.model.arrays import Floats
from minimax_cli.model.risk import DenseRisk, FactoredRisk, Risk

COMMON_SHOCK = "toward_one"
"""The name of the factor that a stress adds."""


def whole(risk: Risk) -> Floats:
    """The matrix, which is not to be changed."""
    return risk.matrix if isinstance(risk, DenseRisk) else np.asarray(risk)


def scaled(risk: DenseRisk | FactoredRisk, by: float) -> DenseRisk | FactoredRisk:
    if isinstance(risk, DenseRisk):
        return DenseRisk(by * risk.matrix)
    return replace(risk, covariance=by * risk.covariance, specific=by * risk.specific)


def blend(parts: Mapping[str, tuple[float, Risk]]) -> Risk:
    """Σ weight Λ. Parts with one array of loadings pool; the others stand side by side."""
    parts = {name: part for name, part in parts.items() if part[0]}
    pools: dict[int, tuple[str, FactoredRisk]] = {}
    specific = np.zeros(len(next(iter(parts.values()))[1]))
    for name, (weight, risk) in parts.items():
        if not isinstance(risk, FactoredRisk):
            return DenseRisk(np.asarray(sum(share * whole(each) for share, each in parts.values())))
        covariance = weight * risk.covariance
        if id(risk.loadings) in pools:
            name, pool = pools[id(risk.loadings)]
            covariance += pool.covariance
        pools[id(risk.loadings)] = name, replace(risk, covariance=covariance)
        specific += weight * risk.specific
    names, risks = zip(*pools.values(), strict=True)
    if len(risks) == 1:
        return FactoredRisk(risks[0].loadings, risks[0].covariance, specific, risks[0].factors)
    factors = tuple(
        f"{name}:{factor}"
        for name, risk in zip(names, risks, strict=True)
        for factor in risk.factors
    )
    return FactoredRisk(
        np.hstack([risk.loadings for risk in risks]),
        block_diag(*(risk.covariance for risk in risks)),
        specific,
        factors if all(risk.factors for risk in risks) else (),
    )


def stressed(risk: Risk, scale: float, toward_one: float) -> Risk:
    """scale² [(1 - t) Λ + t v v'], with v the volatilities: correlations go t of the way to 1."""
    kept, shared = scale**2 * (1 - toward_one), scale**2 * toward_one
    deviations = np.sqrt(risk.variances)
    if not isinstance(risk, FactoredRisk):
        return DenseRisk(kept * whole(risk) + shared * np.outer(deviations, deviations))
    if not toward_one:
        return scaled(risk, kept)
    return FactoredRisk(
        np.column_stack((risk.loadings, deviations)),
        block_diag(kept * risk.covariance, [shared]),
        kept * risk.specific,
        with_factors(risk, [COMMON_SHOCK]),
    )


def with_factors(risk: FactoredRisk, more: list[str]) -> tuple[str, ...]:
    """Its factors' names, if it has any, and then those, each marked until it is distinct."""
    names = dict.fromkeys(risk.factors)
    for name in more if names else ():
        distinct = name
        while distinct in names:
            distinct += "'"
        names[distinct] = None
    return tuple(names)
