"""Solves thousands of awkward problems, and each again with CVaR. Run it by `make stress`."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from minimax_cli import MinimaxError, solve
from tests.limited import varied, with_tails


def attempt(seed, has_tails):
    started, about = time.perf_counter(), "drawing it"
    try:
        problem, alpha, traits = varied(seed)
        if has_tails:
            problem, more = with_tails(problem, seed)
            traits += more
        about = f"{problem.kind} {problem.objective} {len(problem.assets)} α={alpha} {traits}"
        iterations, fault = solve(problem, alpha).iterations, None
    except MinimaxError as error:
        iterations, fault = 0, f"{about}: {error}"
    return seed, fault, time.perf_counter() - started, iterations


def run(seeds, has_tails):
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(partial(attempt, has_tails=has_tails), seeds, chunksize=20))
    print("With CVaR:" if has_tails else "With variance alone:")
    faults = [f"seed {seed}: {fault}" for seed, fault, *_ in results if fault]
    print(*faults, f"{len(faults)} of {len(results)} failed.", sep="\n")
    for seed, _, seconds, iterations in sorted(results, key=lambda each: -each[2])[:5]:
        print(f"Among the slowest: seed {seed}, {seconds:.2f} s, {iterations} iterations")
    return bool(faults)


def main(first=0, last=5000, kinds="variance,cvar"):
    seeds = range(int(first), int(last))
    return max(run(seeds, kind == "cvar") for kind in kinds.split(","))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
