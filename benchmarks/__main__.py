"""`python -m benchmarks [PART...]` prints its tables in Markdown."""

import os
import platform
import sys
from importlib import import_module, metadata

PARTS = (
    "frontiers",
    "processes",
    "growth",
    "factors",
    "tails",
    "threads",
    "backtests",
    "holdings",
    "orders",
)
LIBRARIES = ("numpy", "scipy", "quadprog", "cvxpy-base", "clarabel", "daqp", "piqp", "pandas")
LIBRARIES += ("osqp", "skfolio", "pyscipopt")

versions = ", ".join(f"{name} {metadata.version(name)}" for name in LIBRARIES)
print(
    f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}"
)
for part in sys.argv[1:] or PARTS:
    import_module(f"benchmarks.{part}").main()
