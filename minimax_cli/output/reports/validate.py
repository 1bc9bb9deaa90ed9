"""The report of `validate`, which shows how a config was understood."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from minimax_cli.config.currency.summary import CurrencySummary, HedgeUsed
from minimax_cli.config.load import Config
from minimax_cli.errors import counted, listed
from minimax_cli.model.arrays import Indices
from minimax_cli.model.constraints import BANS, RESERVED_NAMES
from minimax_cli.model.formatting import stated
from minimax_cli.model.market import Market
from minimax_cli.model.problem import Problem
from minimax_cli.output import wording
from minimax_cli.output.content import Report, ReportTable, digest
from minimax_cli.output.reports.tails import limit_remarks
from minimax_cli.scenarios.covariance import rank
from minimax_cli.scenarios.generator import Provenance

_ROWS, _VALUE_WIDTH = 40, 50
_MEMBERS = 8  # a family with more members than this is collapsed to one row
_Facts = dict[str, Any]
_TRADE = 0.01  # the size of trade whose cost is shown, since impact grows with the size
_KINDS = {
    "M0": "trusts one forecast and one risk",
    "M1": "guards against every forecast, with one risk",
    "M2": "guards against each listed pair of a forecast and a risk",
    "M3": "guards against every forecast with every risk",
    "M4": "guards against every risk, with one forecast",
}


def report(config: Config) -> Report:
    """Build the report of a valid config, with its model and the source of each input."""
    problem, market = config.problem, config.problem.market
    present = np.delete(np.arange(len(market.assets)), sorted(market.absent))
    sources = [each._asdict() | _figures(each, market, present) for each in config.provenance]
    collapsed = _collapse_families(sources, market)

    def table(title: str, columns: str, among: list[_Facts], caption: str) -> Any:
        shown = wording.evenly_spaced(among, _ROWS)
        rows = [[facts.get(key) for key in columns.split()] for facts in shown]
        caption += " " + wording.left_out(len(shown), len(among), "source", "--json has all")
        return digest(title, columns, rows, caption)

    declared = [facts for facts in collapsed if facts["kind"] != "history"]
    caption = (
        "The ranges are of returns, volatilities and weights. A risk's rank is how many "
        "independent sources of risk it has."
    )
    summary = [table("Scenarios", "kind name origin units lowest highest rank", declared, caption)]
    if dated := [facts for facts in collapsed if facts["window"]]:
        columns = "kind name window frequency periods_per_year observations units"
        origins = (f"{f['name']}: {f['origin']}." for f in dated if f["kind"] == "history")
        caption = " ".join(("A window holds only the dates that all the assets share.", *origins))
        summary.append(table("Histories and windows", columns, dated, caption))
    constraints = problem.constraints
    lines = [
        f"The model is {wording.model_words(problem)}, which {_KINDS[problem.kind]}. It has "
        f"{counted(len(problem.assets), 'asset')}, {counted(len(problem.scenarios), 'scenario')} "
        f"and {counted(sum(x.name not in RESERVED_NAMES for x in constraints.limits), 'limit')}."
    ]
    if config.as_of:
        lines.append(f"As of {config.as_of}, the universe has {counted(len(present), 'asset')}.")
    if constraints.min_budget is not None:
        least, most = map(stated, (constraints.min_budget, constraints.budget))
        lines.append(f"The weights may total from {least} to {most}.")
    for box in (term for term in problem.uncertainty if term.is_piecewise_linear):
        lines.append(f"Each forecast may be out by up to {box.scale:.2%}, asset by asset.")
    if problem.ellipsoid:
        lines.append(f"Each forecast may be out by a radius of {problem.ellipsoid.radius:.3g}.")
    if problem.measure.is_cvar:
        lines.append(f"Its risk is the {wording.risk_words(problem)}.")
    lines += (*limit_remarks(problem), *_trading(problem))
    if market.risk_free:
        lines.append(f"The risk-free rate is {market.risk_free:.2%} a year.")
    record: dict[str, Any] = {}
    if found := config.inputs.currencies:
        lines.append(f"Every return, risk and amount is measured in {found.base}.")
        summary += _currency_tables(found, problem)
        record["currency"] = {
            "base": found.base,
            "assets": dict(zip(problem.assets, found.units, strict=True)),
            "rates": [x._asdict() | {"date": x.date and str(x.date)} for x in found.rates],
            "hedges": [each._asdict() for each in found.hedges],
        }
    if problem.account:
        record["orders"] = {"read_from": problem.account.read_from}
    keys = config.location.document.origins()
    if len({origin.name for *_, origin in keys}) > 1:
        rows = [(key, _cut(text), str(origin)) for key, text, origin in keys]
        summary.append(digest("Where each value comes from", "key value from", rows, value="text"))
        record["origins"] = {key: str(origin) for key, _, origin in keys}
    return Report(
        f"{config.name} is valid, and its constraints can be met.",
        lines,
        summary,
        record={
            "status": "valid",
            "assets": problem.assets,
            "absent": [problem.assets[asset] for asset in sorted(market.absent)],
            "scenarios": problem.labels,
            "sources": sources,
            **record,
        },
    )


def _cut(text: str) -> str:
    return text if len(text) <= _VALUE_WIDTH else text[: _VALUE_WIDTH - 3] + "..."


def _currency_tables(found: CurrencySummary, problem: Problem) -> Iterator[ReportTable]:
    by_unit: dict[str, list[str]] = {}
    for name, unit in zip(problem.assets, found.units, strict=True):
        by_unit.setdefault(unit, []).append(name)
    rows = [[unit, listed(names, _ROWS)] for unit, names in by_unit.items()]
    yield digest("Each asset's currency", "currency assets", rows, "")
    if found.rates:
        rows = [
            [f"1 {one} = {rate:.10g} {price}", str(day or "as typed")]
            for one, price, rate, day in found.rates
        ]
        caption = "These are the last known rates. Check that each is the right way up."
        yield digest("Exchange rates", "rate date", rows, caption)
    if found.hedges:
        caption = f"A hedge earns the interest on {found.base}, and pays that on its own currency."
        styles: dict[str, Any] = dict.fromkeys(HedgeUsed._fields[1:], "percent")
        yield digest("Hedges", " ".join(HedgeUsed._fields), found.hedges, caption, **styles)


def _figures(source: Provenance, market: Market, present: Indices) -> _Facts:
    if source.kind == "history":
        return {}
    facts: _Facts = {}
    if source.kind == "risk":
        facts["rank"] = rank(market.risks[source.name])
        values = np.sqrt(market.risks[source.name].variances)
    else:
        values = (market.returns if source.kind == "return" else market.benchmarks)[source.name]
    return facts | {"lowest": float(values[present].min()), "highest": float(values[present].max())}


def _trading(problem: Problem) -> Iterator[str]:
    """Say what a purchase and a sale of a typical size would cost, and what may not be traded."""
    if problem.costs:
        rates = (
            problem.costs.of(np.full(len(problem.assets), size)) / _TRADE
            for size in (_TRADE, -_TRADE)
        )
        buy, sell = (
            " to ".join(dict.fromkeys(map(wording.basis_points, (each.min(), each.max()))))
            for each in rates
        )
        yield f"A trade of {_TRADE:.0%} of the account costs {buy} to buy, and {sell} to sell."
    for key, verb in zip(BANS, ("bought", "sold"), strict=True):
        if count := int(problem.constraints.banned(key).sum()):
            yield f"Under {key}, {counted(count, 'asset')} may not be {verb}."


def _collapse_families(sources: list[_Facts], market: Market) -> list[_Facts]:
    """Replace each large family of scenarios with one row of what its members have in common."""
    family = {
        (side[:-1], member): f"{name}:1 to {len(members)}"
        for (side, name), members in market.families.items()
        for member in (members if len(members) > _MEMBERS else ())
    }
    rows = []
    for (_, name), group in groupby(
        sources, lambda f: (f["kind"], family.get((f["kind"], f["name"]), f["name"]))
    ):
        first, *others = members = list(group)
        row = {
            key: value if all(f[key] == value for f in others) else None
            for key, value in first.items()
        }
        if others:
            row["lowest"] = min(facts["lowest"] for facts in members)
            row["highest"] = max(facts["highest"] for facts in members)
            row["origin"] = row["origin"] or f"{first['origin']}, and so on"
            if first["window"]:
                ends = first["window"].split(" to ")[0], others[-1]["window"].split(" to ")[-1]
                row["window"] = " to ".join(dict.fromkeys(ends))
        rows.append(row | {"name": name})
    return rows
