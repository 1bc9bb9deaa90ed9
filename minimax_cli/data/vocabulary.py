"""The words that head the columns of common downloads."""

from __future__ import annotations

import re

DATES = {
    *("date", "dates", "datum", "fecha", "data", "datetime", "time", "timestamp", "period"),
    *("day", "week", "month", "quarter", "year", "observationdate", "timeperiod", "tradedate"),
}
NAMES = {
    *("asset", "assets", "name", "names", "ticker", "tickers", "symbol", "symbols", "security"),
    *("instrument", "isin", "id", "code", "scenario", "factor", "assetname", "unnamed0"),
}
PRICES = (  # best first
    {"adjclose", "adjustedclose", "closeadj", "adjusted", "adjprice", "totalreturnindex"},
    {"close", "closelast", "closingprice", "closeprice", "schluss", "schlusskurs", "cloture"},
    {"price", "last", "lastprice", "pxlast", "nav", "kurs", "zuletzt", "dernier"},
    {"value"},
)
RETURNS = ({"totalreturn"}, {"return", "returns", "ret", "logreturn", "logreturns"}, {"value"})
UNWANTED = {"open", "high", "low", "volume", "vol", "dividends", "stocksplits", "capitalgains"}
FIELDS = UNWANTED.union(DATES, *PRICES, *RETURNS)


def word(cell: str) -> str:
    """`Adj. Close*` as `adjclose`."""
    return re.sub(r"[\W_]", "", cell.casefold()).replace("ô", "o")
