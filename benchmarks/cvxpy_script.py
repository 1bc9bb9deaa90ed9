"""What a user would write instead: `python cvxpy_script.py ALPHA CAP`, in a book's folder."""

import sys
import warnings
from pathlib import Path

import cvxpy as cp
import numpy as np

warnings.simplefilter("ignore")  # of accuracy, which the benchmark checks for itself
alpha, cap = map(float, sys.argv[1:])


def read(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, converters={0: len})[:, 1:]


returns, groups, index = read("returns.csv"), read("assets.csv")[:, 0], read("benchmarks.csv")[:, 0]
risks = [read(path) for path in sorted(Path().glob("c?.csv"))]
w = cp.Variable(len(index))
tilts = (groups == np.unique(groups)[:, None]).astype(float) @ (w - index)
if len(risks) == 1:
    variance = cp.quad_form(w - index, cp.psd_wrap(risks[0]))
else:
    variance = cp.maximum(*(cp.sum_squares(np.linalg.cholesky(r).T @ (w - index)) for r in risks))
loss = cp.max(-returns.T @ w)
objective = variance if np.isinf(alpha) else loss + alpha * variance if alpha else loss
rules = [cp.sum(w) == 1, w >= 0, w <= cap, tilts >= -0.05, tilts <= 0.05]
model = cp.Problem(cp.Minimize(objective), rules)
value = model.solve(solver=cp.CLARABEL)
np.savetxt("cvxpy_weights.txt", w.value)
Path("cvxpy_objective.txt").write_text(str(value))
