"""Exports that are built at random from known positions are read rightly or refused."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from minimax_cli import InputError
from tests.support import write
from tests.tables.support import holdings, three

PRICES = {"AAA": 50, "BBB": 20.25, "CCC": 100}
IN_EUROS = {"USD": 0.8, "EUR": 1, "GBP": 1.25}
SECTION = {"base": "EUR", "rates": {"USD": 0.8, "GBP": 1.25, "in": "EUR"}}
TRAILERS = [
    "",
    "Date,Action,{header}\n2024-01-02,Buy,{line}",
    "Trade Date,Symbol,Shares,Price,Net Amount\n01/22/2024,AAA,7,48,-336",
    "Transactions\nSymbol,Date,Quantity\nBBB,2024-01-02,9",
    "Datum,Art,Symbol,Anzahl,Kurs,Betrag,"
    + ",".join("ABCDEFGHIJKL")
    + f"\n2024-01-02,E,AAA,7,48,336{',0' * 12}" * 30,
    "Symbol,Yield,Ex Date\nAAA,1.5%,2024-01-02",
    "These figures are no advice to buy or sell.",
]
EXPORTS = st.fixed_dictionaries(
    {
        "accounts": st.lists(
            st.dictionaries(
                st.sampled_from(list(PRICES)),
                st.lists(st.integers(1, 400), min_size=1, max_size=3),
                min_size=1,
            ),
            min_size=1,
            max_size=3,
        ),
        "currencies": st.just(["EUR"] * 3) | st.tuples(*[st.sampled_from(list(IN_EUROS))] * 3),
        "converted": st.booleans(),
        "in_blocks": st.booleans(),
        "gap": st.booleans(),
        "lot": st.sampled_from([None, "2021-06-2{}", "", "Lot {}", "symbol"]),
        "subtotal": st.sampled_from([None, "Total Equities", "Subtotal", "Equities"]),
        "totals": st.booleans(),
        "grand_total": st.booleans(),
        "cash": st.sampled_from([0, 100, 2000]),
        "trailer": st.sampled_from(TRAILERS),
        "kind": st.sampled_from(["values", "quantities"]),
        "picked": st.none() | st.integers(0, 2),
        "has_blank": st.sampled_from([False] * 9 + [True]),
    }
)


def build(export):
    """Returns the export's text, the config's keys, and the euros in each asset and in cash."""
    codes = dict(zip(PRICES, export["currencies"], strict=True))
    accounts, in_blocks, cash = export["accounts"], export["in_blocks"], export["cash"]
    picked = None if export["picked"] is None else export["picked"] % len(accounts)
    value = "Market Value (EUR)" if export["converted"] else "Market Value"
    header = "Account," * (not in_blocks) + f"Symbol,Acquired,Quantity,Price,Currency,{value}"
    lines, known, whole = [header] * (not in_blocks), np.zeros(4), 0

    def add(*cells):
        lines.append(f"N{number}," * (not in_blocks) + ",".join(map(str, cells)))

    def add_position(name, acquired, count, has_blank=False):
        worth = count * PRICES[asset] * (IN_EUROS[codes[asset]] if export["converted"] else 1)
        shown = {"quantities": count, "values": f"{worth:.2f}"}
        shown |= {export["kind"]: ""} if has_blank else {}
        add(name, acquired, shown["quantities"], PRICES[asset], codes[asset], shown["values"])

    def add_total(name, amount):
        add(name, "", "", "", "EUR", f"{amount:.2f}")

    for number, account in enumerate(accounts):
        lines += [""] * export["gap"] + [f"N{number}", header] if in_blocks else []
        euros = np.array([sum(account.get(x, [])) * PRICES[x] * IN_EUROS[codes[x]] for x in PRICES])
        for asset, lots in account.items():
            add_position(asset, "", sum(lots), export["has_blank"] and asset == "BBB")
            for place, count in enumerate(lots if export["lot"] is not None else ()):
                name = asset if export["lot"] == "symbol" else export["lot"].format(place)
                add_position(name, "2021-06-24", count)
        if export["subtotal"] and (export["totals"] or export["subtotal"] != "Equities"):
            add_total(export["subtotal"], euros.sum())
        if cash:
            add("Cash", "", cash, 1, "EUR", cash)
        if export["totals"]:
            add_total("Account Total", euros.sum() + cash)
        whole += euros.sum() + cash
        known += np.append(euros, cash) * (picked in (None, number))
    if export["grand_total"]:
        lines.append("," * (not in_blocks) + f"Grand Total,,,,EUR,{whole:.2f}")
    trailer = export["trailer"].format(
        header=header.replace("Market ", ""), line="N0," * (not in_blocks) + "AAA,,7,48,EUR,336"
    )
    source = {"file": "p.csv", "kind": export["kind"], "others": "cash", "repeats": "sum"}
    source |= {} if picked is None else {"where": {"Account": f"N{picked}"}}
    keys = {"assets": {x: {"currency": codes[x]} for x in PRICES}, "currency": SECTION}
    keys |= {"holdings": source, "orders": {"prices": PRICES}}
    return "\n".join([*lines, "", trailer]), keys, known


def check(examples):
    """Tries that many exports, and counts how many were read and how many refused."""
    outcomes = Counter()

    @settings(max_examples=examples)
    @given(EXPORTS)
    def attempt(export):
        content, keys, known = build(export)
        write("p.csv", content)
        try:
            config = three(**keys)
        except InputError:
            outcomes["damaged" if export["has_blank"] else "refused"] += 1
            return
        worth = float(config.problem.account.value)
        assert worth == pytest.approx(known.sum(), abs=0.1), content
        assert np.multiply(holdings(config), worth) == pytest.approx(known[:3], abs=0.1), content
        outcomes["read"] += 1

    attempt()
    return outcomes


def test_an_export_is_read_rightly_or_refused():
    outcomes = check(50)
    assert outcomes["read"] > 4 * outcomes["refused"]
