"""The BLAS and LAPACK routines that the solver calls, loaded without the rest of `scipy.linalg`.

That package takes a quarter of a small run to import, nearly all of it for its array API layer.
The routines are the very objects that `scipy.linalg.blas` and `scipy.linalg.lapack` give. If a
version of SciPy keeps them elsewhere, they come from those two after all.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from minimax_cli.threads import scipy_library

__all__ = [
    "daxpy",
    "dgeqrf",
    "dgetrf",
    "dgetrs",
    "dormqr",
    "dpotrf",
    "dpotri",
    "dpotrs",
    "dpstrf",
    "dsymv",
    "dsyrk",
    "dtrsm",
    "dtrsv",
    "dtrtri",
]

if TYPE_CHECKING:
    from scipy.linalg.blas import daxpy, dsymv, dsyrk, dtrsm, dtrsv
    from scipy.linalg.lapack import (
        dgeqrf,
        dgetrf,
        dgetrs,
        dormqr,
        dpotrf,
        dpotri,
        dpotrs,
        dpstrf,
        dtrtri,
    )
else:
    _routines = vars(scipy_library("blas")) | vars(scipy_library("lapack"))
    globals().update({name: _routines[name] for name in __all__})
