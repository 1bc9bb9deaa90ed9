"""Decides whether a formula's saved 0 is its result, or a placeholder for Excel to replace."""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Callable
from typing import Any

from minimax_cli.tables.areas import column_number

_CELL = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6})")
_ARITHMETIC = re.compile(rf"=(?:{_CELL.pattern}|[\d.+\-*/() ]){{1,200}}")
_OPERATIONS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_NOISE = 1e-12
"""The share of the largest operand below which a result is 0, as Excel itself shows it."""


class Unsaved(str):
    """The text of a formula with no saved result, typed so as never to pass for a gap or number."""

    address = ""


def gives_zero(formula: str, value_at: Callable[[int, int], Any]) -> bool | None:
    """Whether a formula evaluates to 0, or None unless it is plain arithmetic on numbers.

    `value_at` returns the value of the cell at a line and a column.
    """
    text, sizes = formula.replace("$", ""), [0.0]
    if not _ARITHMETIC.fullmatch(text):
        return None

    def value(node: ast.AST) -> float:
        if isinstance(node, ast.BinOp):
            return _OPERATIONS[type(node.op)](value(node.left), value(node.right))
        if isinstance(node, ast.UnaryOp):
            return _OPERATIONS[type(node.op)](value(node.operand))
        cell = _CELL.fullmatch(node.id) if isinstance(node, ast.Name) else None
        number = value_at(int(cell[2]), column_number(cell[1])) if cell else vars(node)["value"]
        sizes.append(abs(number))
        return float(number)

    try:
        return abs(value(ast.parse(text[1:].strip(), mode="eval").body)) <= _NOISE * max(sizes)
    except (SyntaxError, LookupError, TypeError, ArithmeticError):
        return None
