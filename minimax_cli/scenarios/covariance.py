"""Make a matrix exactly symmetric and positive semidefinite, or say why it cannot be."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from minimax_cli.errors import InputError, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.model.lapack import dpotrf
from minimax_cli.model.risk import FactoredRisk, Risk
from minimax_cli.notices import Notices
from minimax_cli.scenarios.algebra import dense_matrix
from minimax_cli.threads import threads_for

_EPSILON = float(np.finfo(float).eps)
_ROUNDED_EIGENVALUE = 0.01  # the most that rounding can explain, relative to the largest
_ROUNDED_ASYMMETRY = 0.05  # the most that rounding can explain, relative to the largest variance
_PROJECTIONS = 500


def make_valid(
    matrix: Floats, names: Sequence[str], what: str, repair: bool, notices: Notices
) -> Floats:
    """Return a symmetric positive semidefinite version of a covariance, or raise `InputError`.

    Faults that rounding explains are corrected with a warning, and larger ones only with `repair`.
    `what` names the matrix at the start of each message, as in `risk.csv: the covariance "given"`.
    """
    variances = matrix.diagonal()
    if variances.min() < 0:
        name = quoted(names[int(variances.argmin())])
        raise InputError(f"{what} has {variances.min():g} on the diagonal for {name}. Correct it.")
    symmetric = _symmetric(matrix, names, what, repair, notices)
    noise = 8 * len(matrix) * _EPSILON * float(variances.max())
    if (not noise and not symmetric.any()) or _is_definite(symmetric, noise):
        return symmetric
    eigenvalues = _eigenvalues(symmetric)
    least, largest = float(eigenvalues[0]), float(eigenvalues[-1])
    if least >= -8 * len(matrix) * _EPSILON * largest:
        return symmetric
    rounded = -least < min(len(matrix) * _last_digit(matrix) / 2, _ROUNDED_EIGENVALUE * largest)
    fault = f"{what} is not positive semidefinite: it has the eigenvalue {least:.3g}"
    if not repair and not rounded:
        raise InputError(
            f"{fault}{_as_correlation(symmetric)}, so some portfolio would have a negative "
            "variance. Correct it, or add `repair: true` to use the nearest valid matrix."
        )
    repaired = _nearest(symmetric) if repair else _with_diagonal(_clipped(symmetric), variances)
    change = repaired - symmetric
    notices.warn(
        f"{fault}{'' if repair else ', which rounding explains'}. It is repaired, keeping its "
        f"diagonal: it moved by {np.linalg.norm(change) / np.linalg.norm(symmetric):.2%} "
        f"(Frobenius norm), and no entry by more than {np.abs(change).max():.3g}."
    )
    return repaired


def from_correlation(correlation: Floats, deviations: Floats) -> Floats:
    """Return the covariance that has the given correlations and standard deviations."""
    return correlation * np.outer(deviations, deviations)


def rank(risk: Risk) -> int:
    """Return the numerical rank of a covariance.

    In a factor model, each asset with specific risk adds one, and the other assets add the rank of
    their factor covariance.
    """
    if not isinstance(risk, FactoredRisk):
        return _rank(dense_matrix(risk))
    has_specific = risk.specific > len(risk) * _EPSILON * risk.largest_variance
    exposed = risk.loadings[~has_specific] @ risk.root.T
    return int(has_specific.sum()) + (_rank(exposed.T @ exposed) if exposed.size else 0)


def _rank(matrix: Floats) -> int:
    noise = len(matrix) * _EPSILON * float(matrix.trace())
    if _is_definite(matrix, -noise):
        return len(matrix)
    return int(np.count_nonzero(_eigenvalues(matrix) > noise))


def _symmetric(
    matrix: Floats, names: Sequence[str], what: str, repair: bool, notices: Notices
) -> Floats:
    if np.array_equal(matrix, matrix.T):
        return np.ascontiguousarray(matrix)
    if not np.triu(matrix, 1).any() or not np.tril(matrix, -1).any():
        notices.warn(f"{what} has only zeros in one triangle, so the other is mirrored.")
        return matrix + matrix.T - np.diag(matrix.diagonal())
    differences = np.abs(matrix - matrix.T)
    row, column = divmod(int(differences.argmax()), len(matrix))
    worst, size = differences[row, column], matrix.diagonal().max()
    if worst > 1e-13 * size:
        fault = (
            f"{what} is not symmetric: {quoted(names[row])} with {quoted(names[column])} is "
            f"{matrix[row, column]:.10g} one way and {matrix[column, row]:.10g} the other"
        )
        if not repair and worst > min(1.01 * _last_digit(matrix), _ROUNDED_ASYMMETRY * size):
            raise InputError(f"{fault}. Correct it, or add `repair: true` to average the two.")
        notices.warn(f"{fault}. The two triangles are averaged.")
    return (matrix + matrix.T) / 2


def _is_definite(matrix: Floats, shift: float) -> bool:
    shifted = matrix.copy()
    shifted.flat[:: len(matrix) + 1] += shift
    with threads_for(matrix.size):
        return not dpotrf(shifted.T, lower=1, overwrite_a=1, clean=0)[1]


def _eigenvalues(matrix: Floats) -> Floats:
    with threads_for(matrix.size):
        return np.linalg.eigvalsh(matrix).astype(float, copy=False)


def _last_digit(matrix: Floats) -> float:
    """Estimate the place value of the last digit to which the largest entry was printed.

    It works whether the matrix was rounded to decimal places or to significant figures.
    """
    sample = np.abs(matrix.ravel()[:: 1 + matrix.size // 20_000])
    sample = np.append(sample[sample > 1e-300], np.abs(matrix).max())
    leading = 10 ** np.floor(np.log10(sample))
    mantissas = sample / leading
    for figures in range(12):
        scaled = mantissas * 10.0**figures
        if np.abs(scaled - scaled.round()).max() < 1e-3 * 10.0 ** min(0, figures - 9):
            return float(leading[-1] / 10.0**figures)
    return float(leading[-1] * 1e-12)


def _correlation(matrix: Floats) -> Floats:
    deviations = np.sqrt(matrix.diagonal())
    inverse = np.divide(1, deviations, out=np.zeros(len(matrix)), where=deviations > 0)
    correlation: Floats = matrix * np.outer(inverse, inverse)
    np.fill_diagonal(correlation, 1.0)
    return correlation


def _as_correlation(matrix: Floats) -> str:
    if (matrix.diagonal() == 1).all() or not matrix.diagonal().all():
        return ""
    return f" ({_eigenvalues(_correlation(matrix))[0]:.3g} as a correlation matrix)"


def _clipped(matrix: Floats) -> Floats:
    """Project onto the positive semidefinite cone, by setting negative eigenvalues to 0."""
    with threads_for(matrix.size):
        eigenvalues, vectors = np.linalg.eigh(matrix)
        root = vectors * np.sqrt(np.maximum(eigenvalues, 0))
        clipped: Floats = root @ root.T
    return clipped


def _with_diagonal(matrix: Floats, variances: Floats) -> Floats:
    deviations = np.sqrt(variances)
    scaled = from_correlation(_correlation(matrix), deviations)
    np.fill_diagonal(scaled, variances)
    return (scaled + scaled.T) / 2


def _nearest(matrix: Floats) -> Floats:
    """Return the covariance with the same variances and the nearest valid correlation matrix.

    It uses Higham's (2002) alternating projections.
    """
    unit = _correlation(matrix)
    valid, correction = unit, np.zeros_like(unit)
    for _ in range(_PROJECTIONS):
        valid = _clipped(unit - correction)
        correction = valid - (unit - correction)
        unit = valid.copy()
        np.fill_diagonal(unit, 1.0)
        if np.abs(valid.diagonal() - 1).max() < 1e-10:
            break
    return _with_diagonal(valid, matrix.diagonal())
