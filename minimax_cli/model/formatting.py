"""How a message writes a constraint's value."""

from __future__ import annotations


def stated(value: float, in_percent: bool = True) -> str:
    """A constraint's value as text, exact enough to be typed back."""
    return f"{100 * value + 0.0:.8g}%" if in_percent else f"{value + 0.0:.8g}"
