"""The report of `batch`: what needs attention, and then a row for each account."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median
from typing import Any, NamedTuple
from urllib.parse import quote

from minimax_cli.errors import counted, listed
from minimax_cli.output.content import Report, ReportTable, Row, Section, Style, digest, show
from minimax_cli.output.files import folder_name
from minimax_cli.output.findings import JobRow

_COLUMNS = (*JobRow._fields[:-1], "worst_return", "worst_risk", "turnover", "value", "warnings")
_STYLES: dict[str, Style] = {
    "turnover": "percent",
    "value": "money",
    **dict.fromkeys(("warnings", "orders"), "count"),
}
_KINDS = {
    "failure": "failed",
    "warning": "with warnings",
    "not proved": "not proved the best",
    "broken limit": "outside a limit today",
    "rounding": "that whole lots and fees change",
    "target": "with a target that does not bind",
    "turnover": "with unusual turnover",
}
"""What may need attention, the most urgent first, with words that follow a count of accounts."""
_IN_TERMINAL, _PER_KIND = 15, 25
_TURNOVER_FACTOR, _TURNOVER_MARGIN = 2, 0.1
_ROUNDING_MARGIN = 0.005  # in the worst return or the worst risk


class Item(NamedTuple):
    """A row of `batch_attention.csv`."""

    account: str
    kind: str
    detail: str


def report(jobs: Sequence[JobRow], noun: str, has_orders: bool) -> Report:
    """Build the report of a batch. `noun` is what to call a job, such as "account"."""
    rows = list(map(_row, jobs))
    items = sorted(_items(jobs), key=lambda item: list(_KINDS).index(item.kind))
    pages = {
        job.name: f"{quote(folder_name(job.name), errors='replace')}/{job.findings.page}"
        for job in jobs
        if job.findings.page
    }
    attention = ReportTable("batch_attention", "Needs attention", Item._fields, lambda: items)
    every = ReportTable("batch", f"Every {noun}", _COLUMNS, lambda: rows, own_styles=_STYLES)
    remarks, orders = [_attention_remark(items, noun), *_remarks(jobs)], []
    if has_orders:
        from minimax_cli.output.reports import batch_orders  # NumPy loads slowly

        remarks, orders = [*remarks, *batch_orders.remarks(jobs)], batch_orders.tables(jobs)
    page = [*_by_kind(items, noun), _overview(jobs, items, noun)]
    linked = [replace(each, links=pages) for each in page]
    dates = [job.findings.data_until for job in jobs if job.findings.data_until]
    return Report(
        f"{sum(not job.exit_code for job in jobs):,} of {counted(len(jobs), noun)} succeeded.",
        remarks,
        _summary(jobs, items),
        [replace(each, is_sortable=True) for each in (attention, every)] + orders,
        {
            "data_until": min(dates, default=None),
            "jobs": [dict(zip(_COLUMNS, row, strict=True)) for row in rows],
        },
        page=lambda: [Section("", remarks, linked + orders[1:])],
        in_full=orders[:1],
    )


def _row(job: JobRow) -> Row:
    found = job.findings
    outcome = job.exit_code, job.status, job.objective, job.seconds, job.message
    figures = found.worst_return, found.worst_risk, found.turnover, found.value
    return job.config, job.name, *outcome, *figures, len(found.warnings)


def _items(jobs: Sequence[JobRow]) -> Iterator[Item]:
    turnovers = [job.findings.turnover for job in jobs if job.findings.turnover is not None]
    usual = median(turnovers or [0.0])
    for job in jobs:
        found = job.findings
        if job.exit_code:
            yield Item(job.name, "failure", job.message)
        yield from (Item(job.name, "warning", text) for text in found.warnings)
        if job.status == "feasible":
            yield Item(job.name, "not proved", "It keeps every limit, but a better may exist.")
        if found.breaches:
            yield Item(job.name, "broken limit", f"Before trading, {listed(found.breaches, 4)}.")
        if found.as_rounded:
            solved = found.worst_return or 0.0, found.worst_risk or 0.0
            pairs = zip(solved, found.as_rounded, strict=True)
            if max(abs(exact - rounded) for exact, rounded in pairs) > _ROUNDING_MARGIN:
                detail = f"Its orders give {_worst(*found.as_rounded)}, and not {_worst(*solved)}."
                yield Item(job.name, "rounding", detail)
        if (target := found.target) and not target["binds"]:
            noun = target["key"].removeprefix("target_")
            reached = show(target["reached"], "at_most" if noun == "risk" else "at_least")
            figures = f"is {target['value']:.2%}, and its worst {noun} is {reached}"
            yield Item(job.name, "target", f"Its target {noun} {figures}.")
        if (found.turnover or 0) > max(_TURNOVER_FACTOR * usual, usual + _TURNOVER_MARGIN):
            detail = f"Its turnover is {found.turnover:.1%}, against a median of {usual:.1%}."
            yield Item(job.name, "turnover", detail)


def _worst(returns: float, risk: float) -> str:
    return f"a worst return of {show(returns, 'at_least')} at a risk of {show(risk, 'at_most')}"


def _attention_remark(items: Sequence[Item], noun: str) -> str:
    counts = Counter(kind for _, kind in dict.fromkeys(item[:2] for item in items))
    if not counts:
        return "Nothing needs attention."
    total = len({item.account for item in items})
    kinds = listed(f"{count:,} {_KINDS[kind]}" for kind, count in counts.items())
    return f"{counted(total, noun)} {'needs' if total == 1 else 'need'} attention: {kinds}."


def _remarks(jobs: Sequence[JobRow]) -> Iterator[str]:
    statuses = Counter(job.status for job in jobs)
    yield f"By status: {listed(f'{count:,} {status}' for status, count in statuses.items())}."
    if unproved := [job.name for job in jobs if job.status == "feasible"]:
        yield f"Within every limit, but not proved the best: {listed(unproved)}."
    if turnovers := [job.findings.turnover for job in jobs if job.findings.turnover is not None]:
        yield f"The median turnover is {median(turnovers):.1%}, and the most {max(turnovers):.1%}."


def _summary(jobs: Sequence[JobRow], items: Sequence[Item]) -> list[ReportTable]:
    """Make the terminal's tables. The warnings are left out, since they go to stderr."""
    failures = [(x.name, x.exit_code, x.message) for x in jobs if x.exit_code and x.has_run]
    others = [item for item in items if item.kind not in ("failure", "warning")]
    tables = (
        ("Failures", "name exit_code message", failures, "The warnings have the rest."),
        ("To check", "account kind detail", others, "batch_attention.csv has the rest."),
    )
    return [
        digest(title, columns, rows[:_IN_TERMINAL], rest * (len(rows) > _IN_TERMINAL))
        for title, columns, rows, rest in tables
        if rows
    ]


def _by_kind(items: Sequence[Item], noun: str) -> Iterator[ReportTable]:
    """Make a table for each kind of item, in which what many accounts share is said once."""
    for kind, words in _KINDS.items():
        names: dict[str, list[str]] = {}
        for item in (each for each in items if each.kind == kind):
            names.setdefault(item.detail, []).append(item.account)
        rows: list[Row] = []
        for detail, group in names.items():
            rows += [(listed(group, 3), detail)] if group[3:] else [(x, detail) for x in group]
        if count := len({name for group in names.values() for name in group}):
            caption = (
                f"These are the first {_PER_KIND} of {len(rows):,}. The table of every {noun} "
                "marks the rest, and batch_attention.csv has each in full."
            )
            title = f"{counted(count, noun)} {words}"
            yield digest(
                title, f"{noun} detail", rows[:_PER_KIND], caption * bool(rows[_PER_KIND:])
            )


def _overview(jobs: Sequence[JobRow], items: Sequence[Item], noun: str) -> ReportTable:
    """Make the page's table of every job, with those that need attention first."""
    kinds: dict[str, dict[str, None]] = {}
    for item in items:
        kinds.setdefault(item.account, {})[item.kind] = None
    urgency = {name: place for place, name in enumerate(kinds)}
    jobs = sorted(jobs, key=lambda job: urgency.get(job.name, len(kinds)))
    found = [job.findings for job in jobs]
    columns: dict[str, list[Any]] = {
        noun: [job.name for job in jobs],
        "status": [job.status.replace("_", " ") for job in jobs],
        "attention": [", ".join(kinds.get(job.name, ())) for job in jobs],
        "value": [each.value for each in found],
        "worst_return": [each.worst_return for each in found],
        "worst_risk": [each.worst_risk for each in found],
        "target": [each.target and each.target["value"] for each in found],
        "turnover": [each.turnover for each in found],
        "orders": [None if each.orders is None else len(each.orders) for each in found],
    }
    shown = {name: cells for name, cells in columns.items() if set(cells) - {None}}
    rows = list(zip(*shown.values(), strict=True))
    caption = (
        "Return and risk are each the worst over the scenarios, for the new weights before any "
        "rounding to whole lots."
    )
    table = digest(
        f"Every {noun}", " ".join(shown), rows, caption * ("worst_risk" in shown), **_STYLES
    )
    return replace(table, is_sortable=True)
