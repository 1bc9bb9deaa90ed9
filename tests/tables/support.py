"""Three assets, and ways to read their holdings and to follow a message's advice."""

import re

import numpy as np
import openpyxl
import yaml

from tests.support import load, refusal

THREE = {
    "assets": ["AAA", "BBB", "CCC"],
    "returns": {"core": [0.05, 0.05, 0.05]},
    "risks": {"given": (0.04 * np.eye(3)).tolist()},
}
SHARES = [0.5, 0.3, 0.2]


def three(**changes):
    return load(**THREE | changes)


def refused(**changes):
    return refusal(**THREE | changes)


def holdings(config):
    return config.problem.constraints.holdings.tolist()


def advised(message, key):
    """What a message first says to write for that key, as a config would hold it."""
    return yaml.safe_load(re.search(rf"`([^`]*\b{key}: [^`]*)`", message)[1])


def workbook(*rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save("f.xlsx")
    return "f.xlsx"
