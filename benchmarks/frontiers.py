"""50-point frontiers in process, against the peers."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks import real
from benchmarks.instances import book, grid, rebalancing, tracking, with_ellipsoid, with_impact
from benchmarks.measure import print_table
from benchmarks.peers import with_cvxpy, with_daqp, with_piqp
from benchmarks.racing import SAMPLE, WHOLE, race
from minimax_cli import load_config
from minimax_cli.model.problem import Problem

PEERS = {"CVXPY": with_cvxpy, "DAQP": with_daqp, "PIQP": with_piqp}


def cases() -> Iterator[tuple[str, Problem]]:
    for assets in (48, 500):
        for kind in ("M1", "M2", "M3"):
            yield f"{assets} assets, {kind}", book(kind, assets)
    yield "500 assets, M3, singular", book("M3", 500, observations=120)
    yield "500 assets, M3, costs and turnover", rebalancing(book("M3", 500))
    yield "the same, with market impact", with_impact(rebalancing(book("M3", 500)))
    yield "500 assets, M3, three tracking caps", tracking(book("M3", 500))
    yield "500 assets, M3, an ellipsoid", with_ellipsoid(book("M3", 500))
    yield "100 assets, 1,000 returns", book("M1", 100, returns=1000)
    yield "2,000 assets, M1", book("M1", 2000)
    if real.SHARED.is_dir():
        yield "OR-Library, 225 assets", real.orlib(5)[0]
        with tempfile.TemporaryDirectory() as folder:
            for model in ("m1", "m3"):
                config = load_config(real.bond_config(model, Path(folder)))
                yield f"real bonds, 27 assets, {model.upper()}", config.problem


def rows() -> Iterator[list[Any]]:
    for name, problem in cases():
        assets = len(problem.assets)
        parts = {"CVXPY": SAMPLE if assets * len(problem.scenarios) > 1000 else WHOLE}
        if len(problem.terms.covariances) == 1:
            parts |= {"DAQP": WHOLE, "PIQP": SAMPLE if assets > 500 else WHOLE}
        if assets > 500:
            del parts["CVXPY"]
        peers = {each: (PEERS[each], part) for each, part in parts.items()}
        mine, cells, difference = race(problem, grid(), peers, 3 if assets >= 100 else 9)
        yield [name, mine, *(cells.get(peer, "") for peer in PEERS), difference]


def main() -> None:
    header = ["case", "minimax", *PEERS, "largest difference"]
    print_table("A 50-point frontier, in seconds", header, rows())
