"""The part of a report that lists the whole-lot orders which approximate the optimal weights."""

from __future__ import annotations

from dataclasses import replace

from minimax_cli.errors import counted
from minimax_cli.model.account import Order, Orders
from minimax_cli.model.problem import Problem
from minimax_cli.output import rounding, wording
from minimax_cli.output.content import Report, ReportTable, Style, digest, show

_SHOWN = 12
_RECORDED = ("value", "cash_after", "worst_return", "worst_risk", "objective", "distance")
_STYLES: dict[str, Style] = {
    "quantity": "quantity",
    "price": "price",
    "amount": "money",
    "cost": "money",
    "quantity_after": "quantity",
    "weight_after": "percent",
}


def with_orders(report: Report, problem: Problem, orders: Orders | None) -> Report:
    """Return the report with the orders added, or unchanged if `orders` is None."""
    if orders is None:
        return report
    trades = sorted((row for row in orders if row.side != "hold"), key=lambda row: -row.amount)
    table = ReportTable("orders", "Orders", Order._fields, lambda: orders.rows, own_styles=_STYLES)
    caption = wording.left_out(_SHOWN, len(trades), "order", "the largest")
    shown = sorted(trades[:_SHOWN], key=lambda row: row.side != "sell")  # sales pay for purchases
    title = "Main orders" if caption else "Orders to send"
    largest = digest(title, " ".join(Order._fields), shown, caption, **_STYLES)
    return replace(
        report,
        remarks=[
            *report.remarks,
            _cash_remark(orders, trades),
            _as_rounded(problem, orders, trades),
        ],
        summary=[largest] if trades else report.summary,
        details=[*report.summary, *report.details] if trades else report.details,
        tables=[*report.tables, table],
        record=report.record | {"orders": {key: getattr(orders, key) for key in _RECORDED}},
    )


def _cash_remark(orders: Orders, trades: list[Order]) -> str:
    cash, value = show(abs(orders.cash_after), "money"), show(orders.value, "money")
    left = f"Cash left: {cash} of {value}."
    if round(orders.cash_after, 2) < 0:
        left = f"The account borrows {cash}, beside its own {value}."
    if not trades:
        return f"No order in whole lots comes any nearer to these weights. {left}"
    totals = {
        "{} of sales": sum(row.amount for row in trades if row.side == "sell"),
        "{} of purchases": sum(row.amount for row in trades if row.side == "buy"),
        "{} in costs and fees": sum(row.cost for row in trades),
    }
    parts = (words.format(show(total, "money")) for words, total in totals.items() if total)
    return f"{counted(len(trades), 'order')}: {', '.join(parts)}. {left}"


def _as_rounded(problem: Problem, orders: Orders, trades: list[Order]) -> str:
    """State the worst-case return and risk of the portfolio after rounding to whole lots."""
    returns = wording.return_words(problem)
    if trades and problem.account and problem.account.fee:
        returns += " after fees" if " after " not in returns else " and fees"
    earns = (
        f"its expected {returns} is at least {wording.at_least(orders.worst_return)} a year, and "
    )
    moved = round(orders.distance / 2, rounding.PLACES)
    elsewhere = f" Rounding puts {moved:.2%} of the account elsewhere than solved."
    return (
        f"As rounded, {earns if problem.market.has_returns else ''}its "
        f"{wording.risk_words(problem)} is at most {wording.at_most(orders.worst_risk)}."
        f"{elsewhere if moved else ''}"
    )
