"""What a batch keeps of each job's run record, and the row that it shows for the job."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

NOT_RUN = "not_run"


class Findings(NamedTuple):
    """The part of one job's record that matters across a batch. What it lacks is None or empty."""

    worst_return: float | None = None
    worst_risk: float | None = None
    turnover: float | None = None
    value: float | None = None
    warnings: Sequence[str] = ()
    breaches: Sequence[str] = ()
    """The limits that today's holdings break."""
    target: Mapping[str, Any] | None = None
    orders: Sequence[Mapping[str, Any]] | None = None
    """The purchases and sales, each by the columns of `orders.csv`."""
    base: str | None = None
    data_until: str | None = None
    page: str | None = None
    """The name of the job's own page in its folder."""
    read_from: Sequence[str] = ()
    """The parts of a file whose positions the orders trade."""
    as_rounded: tuple[float, float] | None = None
    """The worst return and the worst risk once the orders, in whole lots, are filled."""

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> Self:
        """Return the findings in a run record."""
        orders, page = record.get("orders", {}), f"{record['command']}.html"
        return cls(
            record.get("worst_return"),
            record.get("worst_risk"),
            record.get("turnover"),
            orders.get("value"),
            record["warnings"],
            record.get("breaches", ()),
            record.get("target"),
            orders.get("trades"),
            orders.get("base"),
            record["data_until"],
            page if page in record["outputs"] else None,
            orders.get("read_from", ()),
            (orders["worst_return"], orders["worst_risk"]) if "trades" in orders else None,
        )


class JobRow(NamedTuple):
    """One job of a batch, and how it ended."""

    config: str
    name: str
    exit_code: int
    status: str
    objective: float | None
    seconds: float
    message: str
    findings: Findings

    @property
    def has_run(self) -> bool:
        """Whether the batch got as far as this job."""
        return self.status != NOT_RUN
