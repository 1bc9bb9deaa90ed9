"""Lists the words that head the columns of common downloads."""

from __future__ import annotations

import re

DATES = {
    *("date", "dates", "datum", "fecha", "data", "datetime", "time", "timestamp", "period"),
    *("day", "week", "month", "quarter", "year", "observationdate", "timeperiod", "tradedate"),
}
NAMES = {
    *("asset", "assets", "name", "names", "ticker", "tickers", "symbol", "symbols", "security"),
    *("instrument", "isin", "id", "code", "scenario", "factor", "assetname", "unnamed0"),
    *("cusip", "sedol", "tickersymbol", "issuerticker", "holdingticker", "financialinstrument"),
    "identifier",
}
DESCRIPTIONS = {
    *("note", "notes", "comment", "comments", "description", "source", "currency", "ccy"),
    *("country", "region", "sector", "industry", "class", "assetclass", "type", "rating", "asof"),
    *("remark", "remarks"),
}.union(DATES, NAMES)
BELIEFS = {"probability", "probabilities", "prob", "likelihood", "belief", "beliefs"}
SIDES = {"side", "direction", "position", "longshort", "ls"}
VARIANCES = {"var", "variance", "specificvar", "specificvariance", "residualvariance"}
NOT_RETURNS = {"vol", "volatility", "stdev", "risk", "duration", "weight", "beta", *VARIANCES}
AMOUNTS = {  # best first
    "weights": ("weight", "weights", "weighting", "percentweight", "percentoffund", "offund"),
    "values": (
        *("marketvalue", "mktvalmarketvalue", "mktval", "currentvalue", "totalvalue"),
        *("positionvalue", "value", "values", "amount", "marketcap"),
    ),
    "quantities": ("quantity", "quantities", "qty", "qtyquantity", "shares", "sharesheld", "units"),
}
AS_OF = {"date", "asof", "asofdate", "reportdate", "valuationdate"}
CURRENCIES = {"currency", "ccy", "currencyprimary"}
CASH = re.compile(
    r"cash|money|sweep|pending|liquid(?!ation)|deposit|konto|guthaben"
    r"|^(?:(?:US )?dollars?|euros?|USD|EUR|GBP|CHF|JPY)$",
    re.I,
)
PRICES = (  # best first
    {
        *("adjclose", "adjustedclose", "closeadj", "closeadjusted", "adjusted", "adjprice"),
        *("adjustedprice", "adjustedclosingprice", "adjnav", "adjustednav", "totalreturnindex"),
        *("totreturnindexgrossdvds", "totreturnindexnetdvds"),
    },
    {"close", "closelast", "closingprice", "closeprice", "schluss", "schlusskurs", "cloture"},
    {"price", "last", "lastprice", "pxlast", "nav", "kurs", "zuletzt", "dernier"},
    {"value"},
)
RETURNS = ({"totalreturn"}, {"return", "returns", "ret", "logreturn", "logreturns"}, {"value"})
UNWANTED = {"open", "high", "low", "volume", "vol", "dividends", "stocksplits", "capitalgains"}
VALUES = set[str]().union(*PRICES, *RETURNS)
FIELDS = UNWANTED | DATES | VALUES


def word(cell: str) -> str:
    """Reduces a cell to lower-case letters and digits, so that `Adj. Close*` is `adjclose`."""
    return re.sub(r"[\W_]", "", cell.casefold()).replace("ô", "o")
