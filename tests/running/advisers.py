"""A made-up adviser: one config, one export of several accounts, and a table of clients."""

import csv

from tests.support import RIVALS, config, write

HEADER = "name,holdings.where.Account,model.target_risk,orders.cash,constraints.no_sell"
EXPORT = """Account,Symbol,Quantity
1001,A,500
1001,B,100
1002,A,20
1002,B,700
1003,A,300
1003,B,300
"""
HOUSE = {
    "returns": RIVALS,
    "model": {"type": "M1", "alpha": 1},
    "holdings": {"file": "export.csv", "kind": "quantities"},
    "orders": {"prices": {"A": 50, "B": 20}},
}


def house(**changes):
    write("export.csv", EXPORT)
    return config("house.yaml", **HOUSE | changes)


def clients(*rows, header=HEADER, path="clients.csv"):
    """The arguments of a batch of those rows."""
    write(path, "\n".join([header, *rows, ""]))
    return "batch", "house.yaml", "--accounts", path


def saved(rows, path="clients.csv"):
    with open(path, "w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows(rows)
    return "batch", "house.yaml", "--accounts", path
