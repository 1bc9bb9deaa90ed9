"""Lists the words that head the columns of common downloads."""

from __future__ import annotations

import re

DATES = {
    *("date", "dates", "datum", "fecha", "data", "datetime", "time", "timestamp", "period"),
    *("day", "week", "month", "quarter", "year", "observationdate", "timeperiod", "tradedate"),
}
AS_OF = {
    *("date", "datum", "fecha", "timestamp", "asof", "asofdate", "asat", "pricedate", "navdate"),
    *("reportdate", "valuationdate", "positiondate", "statementdate", "updated", "lastupdated"),
    *("businessdate", "cobdate", "closeofbusiness", "holdingsdate", "stichtag"),
}
"""The headings of a column that says when a table's figures held."""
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
FLAGS = ("flag", "flags", "status")  # how the heading of a column of marks ends
BELIEFS = {"probability", "probabilities", "prob", "likelihood", "belief", "beliefs"}
SIDES = {"side", "direction", "position", "longshort", "ls"}
VARIANCES = {"var", "variance", "specificvar", "specificvariance", "residualvariance"}
NOT_RETURNS = {"vol", "volatility", "stdev", "risk", "duration", "weight", "beta", *VARIANCES}
AMOUNTS = {  # best first
    "weights": ("weight", "weights", "weighting", "percentweight", "percentoffund", "offund"),
    "values": (
        *("marketvalue", "mktvalmarketvalue", "mktval", "currentvalue", "totalvalue"),
        *("positionvalue", "value", "values", "marketvaluation", "valuation", "amount"),
        "marketcap",
    ),
    "quantities": (
        "quantity",
        "quantities",
        "qty",
        "qtyquantity",
        "shares",
        "sharesheld",
        "units",
        "unitsheld",
        "aantal",
        "anzahl",
        "stück",
        "quantité",
        *("nominal", "par", "paramount", "face", "faceamount"),  # a share has a Par Value too
    ),
}
MARKET_VALUES = (  # best first
    *(each for each in AMOUNTS["values"] if each not in ("amount", "marketcap")),
    *("kurswert", "marktwert", "wert", "waarde", "valorisation", "valeur"),
)
QUOTES = (  # best first. An adjusted close is for returns: nothing trades at it
    *("price", "lastprice", "currentprice", "marketprice", "markprice", "last", "pxlast"),
    *("close", "closeprice", "closingprice", "closelast", "nav", "kurs", "schlusskurs"),
    *("slotkoers", "koers", "cours", "shareprice", "closing", "dirtyprice", "cleanprice"),
)
SNAPSHOT_DATES = {"date", "asof", "asofdate", "reportdate", "valuationdate"}
"""The headings of a column that dates a whole snapshot of positions, and not just a price."""
ACCOUNT = re.compile(
    r"(?:client|sub)?(?:account|acct|portfolio|client|depot|konto|compte|rekening)"
    r"(?:name|number|num|no|nr|nummer|id|code|namenumber)?"
)
"""The headings of a column that says whose each line is."""
ACCRUED_INTEREST = re.compile("accruedint|^accrued$|stückzins|couru")
MULTIPLES = {"unit", "units", "per", "nominal", "quantity", "amount", "einheit", "einheiten"}
"""The labels of the number of units that an exchange rate is quoted for."""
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
YIELDS = ({"yield", "rate", "ytm"}, *PRICES[1:], {"obsvalue"})
UNWANTED = {"open", "high", "low", "volume", "vol", "dividends", "stocksplits", "capitalgains"}
VALUES = set[str]().union(*PRICES, *RETURNS)
FIELDS = UNWANTED | DATES | VALUES


def word(cell: str) -> str:
    """Reduces a cell to lower-case letters and digits, so that `Adj. Close*` is `adjclose`."""
    return re.sub(r"[\W_]", "", cell.casefold()).replace("ô", "o")
