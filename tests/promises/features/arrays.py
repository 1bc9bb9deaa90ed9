"""Each form that `build_problem` takes. All data are made up."""

import numpy as np
import pandas as pd

from minimax_cli import FactorRisk, Limit, build_problem, evaluate, frontier, solve

names = ["A", "B", "C"]
forecasts = pd.DataFrame({"up": [0.02, 0.06, 0.09], "down": [0.05, 0.03, -0.02]}, index=names[::-1])
matrix = np.array([[0.04, 0.006, 0], [0.006, 0.01, 0.001], [0, 0.001, 0.0025]])
frame = pd.DataFrame(matrix, names, names).iloc[::-1, ::-1]
loadings = pd.DataFrame({"market": [0.1, 0.5, 1.0, 9.0]}, index=["C", "B", "A", "other"])
factors = FactorRisk(loadings, [[0.03]], pd.Series({"A": 0.1, "B": 0.05, "C": 0.04}))
months = pd.date_range("2020-01-31", periods=40, freq="ME")
waves = 0.004 + np.sin(np.arange(120.0) ** 2).reshape(40, 3) * [0.05, 0.03, 0.01]


def show(*arguments, **keywords):
    best = solve(build_problem(names, *arguments, **keywords), 2)
    print(best.status, *(f"{x + 1:.9f}" for x in (best.objective, *best.weights.values())))


show(forecasts, {"frame": frame, "array": matrix, "list": matrix.tolist()})
show({"up": pd.Series({"C": 0.02, "A": 0.09, "B": 0.06, "other": 0.5})}, {"factors": factors})
show(forecasts, {"given": {"volatility": [0.2, 0.1, 0.05], "correlation": np.eye(3)}})
show(
    forecasts,
    {"given": matrix},
    {"index": {"A": 0.5, "B": 0.5}, "other": np.full(3, 1 / 3)},
    model={"type": "M1", "benchmarks": "index", "objective": "relative"},
    max_active={"index": 0.3},
    limits=[Limit("c", [0, 0, 1], min=0.15, offset=0.05), Limit("a", {"A": 1}, max=0.45)],
)
show(
    forecasts,
    {"given": matrix},
    budget=(0.8, 1),
    min_weight=-0.1,
    max_weight=np.array([0.5, 0.6, 0.7]),
    bounds={"C": (0.1, 0.4)},
    holdings=pd.Series({"A": 0.7, "B": 0.3}),
    costs={"A": 0.001, "B": 0.002, "C": 0.0005},
    max_turnover=0.9,
    max_gross=1.1,
    risk_free=0.01,
    attributes=pd.DataFrame({"kind": ["x", "y", "y"], "size": [3, 2, 1]}, index=names),
    limits=[
        {"name": "y", "where": {"kind": "y"}, "max": 0.6},
        {"name": "size", "exposure": "size", "min": 1.9},
        {"name": "vol", "risk": "given", "max": 0.11},
    ],
)
show(
    {"mean": {"history": "monthly", "last": "2y"}},
    {"shrunk": {"history": "monthly", "estimator": "ledoit_wolf", "last": 24}},
    histories={"monthly": {"values": pd.DataFrame(waves, months, names), "kind": "returns"}},
    as_of="2022-12",
)
show(
    {"mean": {"history": "plain"}},
    {"sample": {"history": "plain"}},
    histories={"plain": {"values": waves, "kind": "returns", "periods_per_year": 12}},
    model={"uncertainty": {"ellipsoid": "sample", "radius": 0.1}},
)
show(forecasts, {"given": matrix}, max_holdings=2, min_position=0.2, max_nodes=100, max_gap=1e-4)

problem = build_problem(names, None, {"given": matrix}, model={"alpha": float("inf")})
print(f"{solve(problem).worst_risk:.9f}")
problem = build_problem(names, forecasts, {"given": matrix}, model={"max_sharpe": True})
print(f"{frontier(problem, [1, 10]).best_sharpe.worst_risk:.6f}")
for row in solve(problem, 3).risk_contributions:
    print(row.kind, row.name, f"{row.share + 1:.7f}")
print(f"{evaluate(problem, 3, weights={'mine': [0.2, 0.3, 0.5]}).appraisals[-1].worst_risk:.9f}")
