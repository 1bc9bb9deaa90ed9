"""The report of `backtest`, which says how min-max and its alternatives would have done."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from minimax_cli.analysis.backtest.result import Backtest, Performance
from minimax_cli.analysis.backtest.statistics import CONFIDENCE, FEWEST_PERIODS
from minimax_cli.analysis.frontier import MINIMAX, OWN
from minimax_cli.errors import counted, listed
from minimax_cli.notices import Notices
from minimax_cli.output import wording
from minimax_cli.output.content import Chart, Report, ReportTable, Row, Section, Style, from_columns
from minimax_cli.output.reports import years
from minimax_cli.output.reports.tails import limit_remarks

_TRADES = ("status", "turnover", "cost", "worst_return", "worst_risk")
_RATES = ("mean_return", "growth", "volatility", "max_drawdown", "tracking_error", "turnover")
_STYLES: dict[str, Style] = {
    **dict.fromkeys((*_RATES, "cost", "worst_year_return"), "percent"),
    **dict.fromkeys(("sharpe", "sharpe_lead_low", "sharpe_lead_high"), "ratio"),
    **dict.fromkeys(("periods", "recovery_days"), "count"),
    "worst_year": "number",
}
_SAME = 1e-7  # two strategies whose returns are this close count as the same
_NAMED = 3  # the most strategies that are named in one clause of the headline
_ON_SECOND_PAGE = ("backtest_drawdown", "backtest_weights")
_VERDICTS = {1: "better", -1: "worse", 0: "similarly", None: ""}


def report(backtest: Backtest) -> Report:
    """Build the report of a backtest."""

    def draw(notices: Notices) -> list[Chart]:
        from minimax_cli.output.charts import backtest as charts

        return charts.draw(backtest, notices)

    remarks = [_outcome(backtest), years.remark(backtest), _realised_risk(backtest)]
    remarks += [_method(backtest), _unproved(backtest), *limit_remarks(backtest.problem)]
    remarks, summary = list(filter(None, remarks)), [_summary_table(backtest)]
    return Report(
        _headline(backtest),
        remarks,
        summary,
        _tables(backtest),
        _record(backtest),
        draw,
        _certificate_line(backtest),
        lambda: [
            Section("", remarks, summary, ["backtest_growth"]),
            Section("Year by year", (), [years.summary(backtest)], _ON_SECOND_PAGE),
        ],
    )


def _tables(backtest: Backtest) -> list[ReportTable]:
    tracks = backtest.tracks

    def returns() -> Iterator[Row]:
        for period, day in enumerate(backtest.dates):
            for name, track in tracks.items():
                if period < len(track.returns):
                    yield day, name, track.returns.item(period), track.values.item(period)

    def trades() -> Iterator[Row]:
        for name, trade in backtest.trades():
            yield trade.date, name, *(getattr(trade, key) for key in _TRADES)

    def weights() -> Iterator[Row]:
        for name, trade in backtest.trades():
            for asset in np.flatnonzero(trade.vector).tolist():
                yield trade.date, name, trade.assets[asset], trade.vector.item(asset)

    def multipliers() -> Iterator[Row]:
        for trade in tracks[MINIMAX].trades:
            yield from ((trade.date, *each) for each in trade.multipliers.items())

    named = ("date", "strategy")
    table = partial(ReportTable, own_styles=_STYLES)
    return [
        table("backtest_summary", "Summary", Performance._fields, backtest.summary.values),
        table("backtest", "Each period's return", (*named, "return", "value"), returns),
        table("backtest_trades", "Trades", (*named, *_TRADES), trades),
        table(
            "backtest_weights",
            "Weights just after each trade",
            (*named, "asset", "weight"),
            weights,
            shares=["weight"],
            within=named,
        ),
        table(
            "backtest_multipliers",
            "Min–max's λ",
            ("date", "scenario", "lambda"),
            multipliers,
            shares=["lambda"],
            within=["date"],
        ),
        years.full_table(backtest),
    ]


def _record(backtest: Backtest) -> dict[str, Any]:
    promises, trades = backtest.promises, backtest.tracks[MINIMAX].trades
    return {
        "status": backtest.status,
        "gap": backtest.gap,
        "from": str(backtest.dates[0]),
        "to": str(backtest.dates[-1]),
        "periods": len(backtest.dates),
        "periods_per_year": backtest.periods_per_year,
        "rebalance": backtest.rebalance,
        "lag": backtest.lag,
        "trades": len(trades),
        "held": sum(each.status == "held" for each in trades),
        "strategies": list(backtest.tracks),
        "summary": [each._asdict() for each in backtest.summary.values()],
        "promises": promises and promises._asdict(),
        **({"tail": backtest.tail._asdict()} if backtest.tail else {}),
    }


def _alternatives(backtest: Backtest) -> list[Performance]:
    """Return the performance of each strategy whose returns differ from min-max's."""
    ours = backtest.tracks[MINIMAX].returns
    return [
        backtest.summary[name]
        for name, track in backtest.tracks.items()
        if len(track.returns) != len(ours) or np.abs(track.returns - ours).max() > _SAME
    ]


def _sharpe_lead_sign(row: Performance) -> int | None:
    """Return 1 or -1 if min-max's Sharpe ratio is significantly higher or lower, and else 0.

    Return None if there is no confidence interval.
    """
    if row.sharpe_lead_low is None or row.sharpe_lead_high is None:
        return None
    return (row.sharpe_lead_low > 0) - (row.sharpe_lead_high < 0)


def _headline(backtest: Backtest) -> str:
    ours, track = backtest.summary[MINIMAX], backtest.tracks[MINIMAX]
    opening = f"From {track.trades[0].date} to {backtest.dates[ours.periods - 1]}, min–max"
    if track.values[-1] <= 0:
        return f"{opening} lost all that it had."
    if ours.sharpe is None:
        why = "its return never varied" if ours.periods > 1 else "that is only one period"
        return f"{opening} has no Sharpe ratio to compare, since {why}."
    opening += f" had a Sharpe ratio of {ours.sharpe:z.2f}"
    alternatives = [each for each in _alternatives(backtest) if each.sharpe is not None]
    if not alternatives:
        return f"{opening}."
    ratios = {each.strategy: each.sharpe or 0.0 for each in alternatives}
    beaten, best = sum(ours.sharpe > each for each in ratios.values()), max(ratios.values())
    leader = f"{_in_words(max(ratios, key=ratios.__getitem__))}, at {best:z.2f}"
    if len(alternatives) == 1:
        ranking = f"{'above' if beaten else 'below'} that of {leader}"
    else:
        share = {0: "below all", len(alternatives): "above all"}.get(
            beaten, f"above {beaten} of the"
        )
        ranking = f"{share} {len(alternatives)} alternatives. The best alternative was {leader}"
    return f"{opening}, {ranking}. {_significance(alternatives, ours.periods)}."


def _in_words(strategy: str) -> str:
    if strategy.startswith(OWN):
        return f"trusting {strategy.removeprefix(OWN)} alone"
    return "equal weights" if strategy == "equal" else strategy


def _significance(alternatives: list[Performance], periods: int) -> str:
    """Say which of the differences in Sharpe ratio are statistically significant."""
    if periods < FEWEST_PERIODS:
        return f"{counted(periods, 'period')} are too few to tell the differences from chance"
    ahead, behind, level, untested = (
        [each.strategy for each in alternatives if _sharpe_lead_sign(each) == sign]
        for sign in (1, -1, 0, None)
    )
    parts = [
        f"{words} {f'{len(names)} of them' if names[_NAMED:] else listed(names)} is beyond chance"
        for words, names in (("its lead over", ahead), ("its shortfall against", behind))
        if names
    ]
    if parts:
        parts[0] = f"Min–max's{parts[0].removeprefix('its')}"
    if level and (parts or untested):
        parts.append(f"{counted(len(level), 'other difference')} could be chance")
    elif level:
        parts.append(f"{'Every' if len(level) > 1 else 'The'} difference could be chance")
    if untested:
        parts.append(f"{listed(untested, _NAMED)} could not be tested against chance")
    return ", ".join([*parts[:-1], "and " * bool(parts[1:]) + parts[-1]])


def _outcome(backtest: Backtest) -> str:
    ours = backtest.summary[MINIMAX]
    costs = "with no costs charged" if backtest.problem.costs is None else "after costs"
    risk = "" if ours.volatility is None else f", its volatility was {ours.volatility:.2%}"
    change = f"{'shrank' if ours.growth < 0 else 'grew'} by {abs(ours.growth):.2%}"
    return (
        f"Min–max {change} a year {costs}{risk}, and its largest fall from a peak was "
        f"{ours.max_drawdown:.2%}."
    )


def _realised_risk(backtest: Backtest) -> str:
    if tail := backtest.tail:
        return (
            f"Its {wording.risk_words(backtest.problem)} was {tail.realised:.2%}, measured on its "
            f"own {tail.outcomes:,} outcomes, against {tail.promised:.2%} promised on average."
        )
    if (found := backtest.promises) is None:
        words = wording.risk_words(backtest.problem)
        return f"Its risk is the {words}." * backtest.problem.measure.is_cvar
    return (
        f"The realised {wording.risk_words(backtest.problem)} until the next trade exceeded the "
        f"worst that was promised after {found.exceeded:,} of {counted(found.made, 'trade')} "
        f"({found.exceeded / found.made:.0%}). Were every promise exactly right, chance would "
        f"make that about {found.share_by_chance:.0%}. Measured from each trade to the next, it "
        f"averaged {found.realised:.2%}, against {found.promised:.2%} promised."
    )


def _method(backtest: Backtest) -> str:
    rule, lag = backtest.rebalance, backtest.lag
    if isinstance(rule, int):
        rule = "every period" if rule == 1 else f"every {rule:,} periods"
    elif isinstance(rule, tuple):
        rule = "on the listed dates"
    known = f"{counted(lag, 'period')} before" if lag else "that date"
    trades = backtest.tracks[MINIMAX].trades
    held = sum(each.status == "held" for each in trades)
    stuck = f" At {held:,} of {counted(len(trades), 'date')} it could not trade, and held."
    return (
        f"It ran for {counted(backtest.summary[MINIMAX].periods, 'period')} and traded {rule}, "
        f"each time on the data up to {known}.{stuck * bool(held)}"
    )


def _unproved(backtest: Backtest) -> str:
    solved = backtest.solved
    if not (unproved := sum(each.status != "optimal" for each in solved)):
        return ""
    return (
        f"{unproved:,} of {counted(len(solved), 'solved trade')} keep every rule but are not "
        f"proven the best: {wording.model_words(backtest.problem)}, at most "
        f"{1e4 * backtest.gap:.2g}bp from it."
    )


def _certificate_line(backtest: Backtest) -> str:
    solved = backtest.solved
    if not solved or _unproved(backtest):
        return ""
    return (
        f"Certified optimal: {wording.model_words(backtest.problem)}, "
        f"{counted(len(solved), 'solved trade')}, largest gap {backtest.gap:.1e}."
    )


def _summary_table(backtest: Backtest) -> ReportTable:
    rows = [backtest.summary[name] for name in backtest.shown]
    headings = {
        "strategy": "strategy",
        "growth": "growth",
        "volatility": "volatility",
        "sharpe": "Sharpe ratio",
        "max_drawdown": "largest fall",
        "recovery_days": "days to recover",
        "worst_year_return": "worst whole year",
        "tracking_error": "tracking error",
        "turnover": "turnover",
        "cost": "cost",
    }
    columns: list[tuple[str, Style, Sequence[Any]]] = [
        (heading, _STYLES.get(key, "text"), cells)
        for key, heading in headings.items()
        if any(cells := [getattr(row, key) for row in rows])
    ]
    caption = "Growth, volatility, tracking error, turnover and cost are per year."
    if backtest.interest:
        caption += f" Sharpe ratios are over cash, which earned {backtest.interest:.2%} a year."
    else:
        caption += " Sharpe ratios take cash to earn nothing, since the risk-free rate is 0."
    if any(row.max_drawdown and row.recovery_days is None for row in rows):
        caption += " A largest fall with no days to recover was never made good."
    if any(leads := [_VERDICTS[_sharpe_lead_sign(row)] for row in rows]):
        columns.append(("min–max did", "text", leads))
        caption += (
            f" The last column compares Sharpe ratios with {CONFIDENCE:.0%} confidence: "
            "'similarly' means that the difference could be chance."
        )
    return from_columns("How each strategy did", columns, caption)
