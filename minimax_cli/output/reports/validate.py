"""What was understood of a config."""

from __future__ import annotations

from typing import Any

import numpy as np

from minimax_cli.config.load import Config
from minimax_cli.errors import counted
from minimax_cli.output import wording
from minimax_cli.output.content import Report, digest
from minimax_cli.scenarios.covariance import rank

_ROWS = 40


def report(config: Config) -> Report:
    problem, market = config.problem, config.problem.market
    sources: list[dict[str, Any]] = []
    for each in config.provenance:
        facts: dict[str, Any] = each._asdict()
        if each.kind == "risk":
            facts["rank"] = rank(market.risks[each.name])
            values = np.sqrt(market.risks[each.name].variances)
        elif each.kind != "history":
            values = (market.returns if each.kind == "return" else market.benchmarks)[each.name]
        if each.kind != "history":
            facts |= {"lowest": float(values.min()), "highest": float(values.max())}
        sources.append(facts)

    def rows(keys: str, among: list[dict[str, Any]]) -> list[list[Any]]:
        return [[facts.get(key) for key in keys.split()] for facts in among]

    declared = [facts for facts in sources if facts["kind"] != "history"]
    shown = wording.spaced(declared, _ROWS)
    columns = "kind name origin units lowest highest rank"
    caption = "The ranges are of returns, volatilities and weights. "
    caption += wording.left_out(len(shown), len(declared), "source", "--json has all")
    summary = [digest("Scenarios", columns, rows(columns, shown), caption)]
    if dated := [facts for facts in sources if facts["window"]]:
        columns = "kind name window frequency periods_per_year observations units"
        origins = (f"{f['name']}: {f['origin']}." for f in dated if f["kind"] == "history")
        summary.append(
            digest("Histories and windows", columns, rows(columns, dated), " ".join(origins))
        )
    return Report(
        f"{config.name} is valid, and its constraints can be met.",
        [
            f"{problem.kind}, {problem.objective}: {counted(len(problem.assets), 'asset')}, "
            f"{counted(len(problem.scenarios), 'scenario')}, "
            f"{counted(len(problem.constraints.limits), 'limit')}."
        ],
        summary,
        record={
            "status": "valid",
            "assets": problem.assets,
            "scenarios": problem.labels,
            "sources": sources,
        },
    )
