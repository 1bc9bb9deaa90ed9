"""How the five models of section 4 list their scenarios."""

from __future__ import annotations

from collections.abc import Sequence

from minimax_cli.model.problem import Kind, Scenario

ALIASES: dict[str, Kind] = {
    "mean_variance": "M0",
    "rival_returns": "M1",
    "rival_pairs": "M2",
    "rival_returns_and_risks": "M3",
    "rival_risks": "M4",
}

RIVAL_RETURNS = ("M1", "M3")
RIVAL_RISKS = ("M3", "M4")
"""The models that take more than one risk, and more than one benchmark."""


def kind_of(word: str) -> Kind | None:
    """The model that a type or its alias names."""
    for alias, kind in ALIASES.items():
        if word.casefold() in (alias, kind.casefold()):
            return kind
    return None


def cross(
    kind: Kind, returns: Sequence[str], risks: Sequence[str], benchmarks: Sequence[str]
) -> tuple[Scenario, ...]:
    """The scenarios of every return with every risk and benchmark, with that model's labels."""

    def label(forecast: str, risk: str, benchmark: str | None) -> str:
        stem = {"M3": f"{forecast}/{risk}", "M4": risk}.get(kind, forecast)
        return f"{stem}/{benchmark}" if len(benchmarks) > 1 else stem

    centres: Sequence[str | None] = benchmarks or [None]
    return tuple(
        Scenario(label(forecast, risk, benchmark), forecast, risk, benchmark)
        for forecast in returns
        for risk in risks
        for benchmark in centres
    )
