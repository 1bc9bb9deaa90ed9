"""Estimators of the covariance per period, from returns of shape (periods, assets).

Each of them subtracts the mean.
"""

from __future__ import annotations

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.risk import FactoredRisk
from minimax_cli.threads import threads_for


def sample(returns: Floats) -> Floats:
    """Return the unbiased sample covariance."""
    centred = _centred(returns)
    return _gram(centred) / (len(returns) - 1)


def ledoit_wolf(returns: Floats) -> tuple[Floats, float]:
    """Return the covariance shrunk towards a multiple of the identity, and the shrinkage used.

    The method is that of Ledoit and Wolf (2004).
    """
    centred = _centred(returns)
    matrix = _gram(centred) / len(returns)
    shrinkage, mean_variance = _shrinkage(centred, matrix)
    matrix *= 1 - shrinkage
    matrix.flat[:: len(matrix) + 1] += shrinkage * mean_variance
    return matrix, shrinkage


def ledoit_wolf_in_factors(returns: Floats) -> tuple[FactoredRisk, float]:
    """Return the Ledoit-Wolf covariance with a factor for each period, and the shrinkage used."""
    periods, assets = returns.shape
    centred = _centred(returns)
    shrinkage, mean_variance = _shrinkage(centred, _gram(centred.T) / periods)
    covariance = np.eye(periods) * ((1 - shrinkage) / periods)
    specific = np.full(assets, shrinkage * mean_variance)
    return FactoredRisk(np.ascontiguousarray(centred.T), covariance, specific), shrinkage


def _shrinkage(centred: Floats, gram: Floats) -> tuple[float, float]:
    """Return the shrinkage intensity and the target variance. `gram` is X'X / T or XX' / T."""
    periods, assets = centred.shape
    mean_variance, size = float(gram.trace() / assets), np.vdot(gram, gram)
    distance = size - assets * mean_variance**2
    noise = ((np.vecdot(centred, centred) ** 2).mean() - size) / periods
    return float(np.clip(noise / distance, 0, 1)) if distance > 0 else 0.0, mean_variance


def principal_components(returns: Floats, count: int) -> FactoredRisk:
    """Return a factor model of the sample covariance's `count` leading principal components.

    The rest of each variance is specific. The components are the centred returns' leading singular
    vectors, found from the smaller of X'X and XX'. Each factor's loadings have a mean square of 1,
    and a total that is not negative.
    """
    periods, assets = returns.shape
    centred = _centred(returns) / np.sqrt(periods - 1)
    gram = _gram(centred if assets <= periods else centred.T)
    with threads_for(gram.size):
        from scipy.linalg import eigh  # loads slowly

        values, vectors = eigh(gram, subset_by_index=(len(gram) - count, len(gram) - 1))
    values, vectors = np.maximum(values[::-1], 0.0), vectors[:, ::-1]
    if assets > periods:
        vectors = np.linalg.qr(centred.T @ vectors)[0]
    specific = np.maximum(np.square(centred).sum(axis=0) - vectors**2 @ values, 0.0)
    loadings = vectors * np.where(vectors.sum(axis=0) < 0, -1, 1) * np.sqrt(assets)
    names = tuple(f"PC{number + 1}" for number in range(count))
    return FactoredRisk(np.ascontiguousarray(loadings), np.diag(values / assets), specific, names)


def ewma(returns: Floats, half_life: float) -> Floats:
    """Return the exponentially weighted covariance, with `half_life` in periods.

    The last row is the newest. The weights total 1, and the mean is weighted by them too.
    """
    weights = 0.5 ** (np.arange(len(returns))[::-1] / half_life)
    weights /= weights.sum()
    return _gram((returns - weights @ returns) * np.sqrt(weights)[:, None])


def _centred(returns: Floats) -> Floats:
    centred: Floats = returns - np.add.reduce(returns) / len(returns)
    return centred


def _gram(rows: Floats) -> Floats:
    """Return X'X, which is exactly symmetric because NumPy computes one triangle and mirrors it."""
    with threads_for(rows.shape[1] ** 2):
        return rows.T @ rows
