"""States orders in the currencies in which they are quoted, with the exchanges that they need."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from minimax_cli.model.account import (
    Account,
    ConvertedOrder,
    CurrencyTrade,
    ForwardSale,
    Orders,
)


def as_quoted(orders: Orders, account: Account, traded: Mapping[int, Fraction]) -> Orders:
    """Adds the currencies to the orders. `traded` is the signed quantity of each row's asset."""
    if (exchange := account.exchange) is None:
        return orders
    rows, needed = [], {code: -exchange.cash.get(code, Fraction(0)) for code in exchange.rates}
    for row, (asset, quantity) in zip(orders.rows, traded.items(), strict=True):
        unit, rate, currency = exchange.quotes[asset]
        quoted = row._replace(price=float(account.prices[asset] / rate))
        rows.append(ConvertedOrder._make((*quoted, unit, float(rate))))
        if currency in needed:
            needed[currency] += quantity * account.prices[asset]

    def worth_after(asset: int) -> Fraction:
        return (account.quantities[asset] + traded.get(asset, 0)) * account.prices[asset]

    hedges = (
        ForwardSale(code, share, share * float(sum(map(worth_after, assets))))
        for code, share, assets in exchange.hedges
    )
    return replace(
        orders,
        rows=tuple(rows),
        base=exchange.base,
        currency_trades=tuple(
            CurrencyTrade(code, float(worth / exchange.rates[code]), float(worth))
            for code, worth in needed.items()
            if worth
        ),
        hedges=tuple(each for each in hedges if each.worth),
    )
