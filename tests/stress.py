"""Solves thousands of awkward problems. Too slow for CI: run `make stress`."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor

from minimax_cli import MinimaxError, solve
from tests.limited import varied


def attempt(seed):
    started, about = time.perf_counter(), "drawing it"
    try:
        problem, alpha, traits = varied(seed)
        about = f"{problem.kind} {problem.objective} {len(problem.assets)} {traits}"
        iterations, fault = solve(problem, alpha).iterations, None
    except MinimaxError as error:
        iterations, fault = 0, f"{about}: {error}"
    return seed, fault, time.perf_counter() - started, iterations


def main(first=0, last=5000):
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(attempt, range(first, last), chunksize=20))
    faults = [f"seed {seed}: {fault}" for seed, fault, *_ in results if fault]
    print(*faults, f"{len(faults)} of {len(results)} failed.", sep="\n")
    for seed, _, seconds, iterations in sorted(results, key=lambda each: -each[2])[:5]:
        print(f"Among the slowest: seed {seed}, {seconds:.2f} s, {iterations} iterations")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
