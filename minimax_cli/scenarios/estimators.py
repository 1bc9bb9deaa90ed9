"""Covariances per period, from returns of shape (periods, assets). Each removes the mean."""

from __future__ import annotations

import numpy as np

from minimax_cli.model.arrays import Floats


def sample(returns: Floats) -> Floats:
    centred = returns - returns.mean(axis=0)
    return _gram(centred) / (len(returns) - 1)


def ledoit_wolf(returns: Floats) -> tuple[Floats, float]:
    """Shrunk towards a multiple of the identity (Ledoit and Wolf, 2004), and by how much."""
    periods, assets = returns.shape
    centred = returns - returns.mean(axis=0)
    matrix = _gram(centred) / periods
    level, size = matrix.trace() / assets, (matrix**2).sum()
    distance = size - assets * level**2
    noise = (((centred**2).sum(axis=1) ** 2).mean() - size) / periods
    shrinkage = float(np.clip(noise / distance, 0, 1)) if distance > 0 else 0.0
    matrix *= 1 - shrinkage
    matrix.flat[:: assets + 1] += shrinkage * level
    return matrix, shrinkage


def ewma(returns: Floats, half_life: float) -> Floats:
    """The last row is the newest. The weights total 1, and the mean is weighted by them too."""
    weights = 0.5 ** (np.arange(len(returns))[::-1] / half_life)
    weights /= weights.sum()
    return _gram((returns - weights @ returns) * np.sqrt(weights)[:, None])


def _gram(rows: Floats) -> Floats:
    product = rows.T @ rows
    return (product + product.T) / 2
