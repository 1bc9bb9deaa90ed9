"""The part of a report that lists the whole-lot orders which approximate the optimal weights."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from minimax_cli.errors import counted, listed
from minimax_cli.model.account import AnyOrder, ConvertedOrder, Order, Orders
from minimax_cli.model.problem import Problem
from minimax_cli.output import rounding, wording
from minimax_cli.output.content import ReportTable, Section, Style, digest, show

_SHOWN = 12
_RECORDED = ("value", "cash_after", "worst_return", "worst_risk", "objective", "distance")
ORDER_STYLES: dict[str, Style] = {
    "quantity": "quantity",
    "price": "price",
    "amount": "money",
    "cost": "money",
    "quantity_after": "quantity",
    "weight_after": "percent",
    "rate": "number",
}


def full_table(orders: Orders) -> ReportTable:
    """Make the table of `orders.csv`."""
    columns = ConvertedOrder._fields if orders.base else Order._fields
    return ReportTable("orders", "Orders", columns, lambda: orders.rows, own_styles=ORDER_STYLES)


def record(orders: Orders) -> dict[str, Any]:
    """Return the run record's entry on the orders."""
    found = {key: getattr(orders, key) for key in _RECORDED}
    found["trades"] = [row._asdict() for row in orders if row.side != "hold"]
    if orders.base:
        found["base"] = orders.base
        found["currency_trades"] = [each._asdict() for each in orders.currency_trades]
        found["hedges"] = [each._asdict() for each in orders.hedges]
    return found


def section(problem: Problem, orders: Orders) -> Section:
    """Describe the orders, with a table of the largest if there are any."""
    trades = sorted((row for row in orders if row.side != "hold"), key=lambda row: -row.amount)
    caption = wording.left_out(_SHOWN, len(trades), "order", "the largest")
    shown = sorted(trades[:_SHOWN], key=lambda row: row.side != "sell")  # sales pay for purchases
    title = "Main orders" if caption else "Orders to send"
    if orders.base:
        caption = f"Each price is as quoted. Amounts and costs are in {orders.base}. {caption}"
    columns = full_table(orders).columns
    keys = [*columns[:4], *columns[8:9], *columns[4:8]]  # a price's currency goes beside it
    rows = [[getattr(row, key) for key in keys] for row in shown]
    remarks = [
        _cash_remark(orders, trades),
        *_currency_remarks(orders),
        _as_rounded(problem, orders, trades),
    ]
    largest = digest(title, " ".join(keys), rows, caption, **ORDER_STYLES)
    return Section("What to trade", remarks, [largest] if trades else [])


def _cash_remark(orders: Orders, trades: list[AnyOrder]) -> str:
    cash, value = show(abs(orders.cash_after), "money"), show(orders.value, "money")
    value += f" {orders.base}" if orders.base else ""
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


def _currency_remarks(orders: Orders) -> Iterator[str]:
    exchanges = [
        f"{'buy' if amount > 0 else 'sell'} {show(abs(amount), 'money')} {code} "
        f"({show(abs(worth), 'money')} {orders.base})"
        for code, amount, worth in orders.currency_trades
    ]
    if exchanges:
        yield f"To settle them and leave no foreign cash, {listed(exchanges, len(exchanges))}."
    hedges = [
        f"{code} {'sold' if worth > 0 else 'bought'} forward for {show(abs(worth), 'money')} "
        f"{orders.base} ({100 * share:.4g}% of what is held in it)"
        for code, share, worth in orders.hedges
    ]
    if hedges:
        yield f"The portfolio assumes hedges that no order places: {listed(hedges, len(hedges))}."


def _as_rounded(problem: Problem, orders: Orders, trades: list[AnyOrder]) -> str:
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
