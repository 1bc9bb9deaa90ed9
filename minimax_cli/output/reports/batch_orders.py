"""The orders of all a batch's accounts in one table, and the net quantity of each asset."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from minimax_cli.errors import counted
from minimax_cli.model.account import ConvertedOrder, Order
from minimax_cli.output.content import ReportTable, Row, Style, show
from minimax_cli.output.findings import JobRow
from minimax_cli.output.reports.orders import ORDER_STYLES

_NET = ("asset", "side", "quantity", "bought", "sold", "net_quantity", "accounts")
_NET_STYLES: dict[str, Style] = {**dict.fromkeys(_NET[2:6], "quantity"), "accounts": "count"}


def tables(jobs: Sequence[JobRow]) -> list[ReportTable]:
    """Make the table of every order, each account's sales first, and that of the net quantities."""
    columns = ConvertedOrder._fields if any(job.findings.base for job in jobs) else Order._fields

    def orders() -> Iterator[Row]:
        for job in jobs:
            for order in sorted(job.findings.orders or (), key=lambda each: each["side"] != "sell"):
                yield job.name, *map(order.get, columns)

    every = ReportTable("batch_orders", "Every order", ("account", *columns), orders)
    caption = "This is what is left to trade in the market if the accounts' orders are crossed."
    net = ReportTable("batch_net", "Net quantities", _NET, _net_rows(jobs).copy, caption)
    return [replace(every, own_styles=ORDER_STYLES), replace(net, own_styles=_NET_STYLES)]


def _net_rows(jobs: Sequence[JobRow]) -> list[Row]:
    sizes: dict[str, list[Decimal]] = {}
    for job in jobs:
        for order in job.findings.orders or ():
            size = Decimal(repr(order["quantity"]))  # so that 0.1 + 0.2 is 0.3
            sizes.setdefault(order["asset"], []).append(size if order["side"] == "buy" else -size)
    rows: list[Row] = []
    for asset, signed in sorted(sizes.items()):
        net, bought = sum(signed, Decimal()), sum((x for x in signed if x > 0), Decimal())
        side = "buy" if net > 0 else "sell" if net < 0 else "hold"
        figures = (_plain(each) for each in (abs(net), bought, bought - net, net))
        rows.append((asset, side, *figures, len(signed)))
    return sorted(rows, key=lambda row: row[1] != "sell")


def _plain(quantity: Decimal) -> float:
    return int(quantity) if quantity == int(quantity) else float(quantity)


def remarks(jobs: Sequence[JobRow]) -> Iterator[str]:
    """Say how many orders there are, and what they come to in each base currency."""
    trading = [job.findings for job in jobs if job.findings.orders]
    for base in dict.fromkeys(each.base for each in trading):
        own = [each.orders or () for each in trading if each.base == base]
        sold, bought = (
            show(sum(x["amount"] for each in own for x in each if x["side"] == side), "money")
            + (f" {base}" if base else "")
            for side in ("sell", "buy")
        )
        yield (
            f"batch_orders.csv has {counted(sum(map(len, own)), 'order')} for "
            f"{counted(len(own), 'account')}: {sold} of sales and {bought} of purchases."
        )
