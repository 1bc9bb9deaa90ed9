"""Writing a commented starter config, and a summary of what it assumes."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from pydantic import ValidationError

from minimax_cli.config.load import load_config
from minimax_cli.config.settings.histories import HistorySettings
from minimax_cli.config.settings.sources import FileFormat
from minimax_cli.errors import InputError, counted, listed, quoted
from minimax_cli.histories.frequency import INTRADAY, MONTHLY
from minimax_cli.histories.guessing import are_currencies
from minimax_cli.notices import Notices
from minimax_cli.running.examples import write_new
from minimax_cli.running.starter.plan import STOPPED, StarterPlan, plan
from minimax_cli.running.starter.survey import Survey, survey
from minimax_cli.tables.currency_codes import currency_of, is_sign

NAME = "config.yaml"
_KEYS = ("kind", "units", "periods_per_year", "column", "date_format", *FileFormat.model_fields)
_COMMENTS_AT = 48  # characters
_CAPPED_FROM = 4  # assets: with fewer, a cap of 40% would all but fix the weights
_MOST_ERAS = 4
_FEWEST_RECENT = 12  # returns, for a second estimate of risk


class StarterSummary(NamedTuple):
    """What to tell the user about a new config: its assumptions, warnings and next step."""

    assumptions: list[str]
    warnings: tuple[str, ...]
    can_backtest: bool


def write_config(
    folder: Path, paths: Sequence[Path], keys: Mapping[str, Any], exclude: Sequence[str]
) -> StarterSummary:
    """Write a starter config for the history in `paths`, and remove it again if it fails to load.

    `keys` are the history's settings, from the command-line flags of the same names.
    """
    try:
        found = survey(paths, _checked(keys))
        chosen = plan(found, exclude)
    except InputError as error:
        raise _naming_flags(error) from None
    assumptions, is_new = list(_assumptions(found, chosen)), not folder.exists()
    write_new({NAME: "\n".join([*_lines(found, chosen, folder), ""]).encode()}, folder)
    try:
        config = load_config(folder / NAME)
        _ = config.problem
    except InputError as error:
        with suppress(OSError):
            (folder / NAME).unlink()
            if is_new:
                folder.rmdir()
        raise _naming_flags(error) from None
    return StarterSummary(assumptions, config.warnings, chosen.raw.dated)


def _checked(keys: Mapping[str, Any]) -> dict[str, Any]:
    try:
        settings = HistorySettings.model_validate({"kind": "prices", **keys})
    except ValidationError as error:
        first = error.errors()[0]
        key, fault = str(first["loc"][0]), first["msg"].removeprefix("Value error, ")
        raise InputError(f"`{key}` is {quoted(keys[key])}: {fault.rstrip('.')}.") from None
    return {key: getattr(settings, key) for key in keys}


def _naming_flags(error: InputError) -> InputError:
    """Reword an error to name flags in place of config keys, since there is no config yet."""
    text = re.sub(
        rf"`({'|'.join(_KEYS)})(?::( \w+))?`",
        lambda key: f"--{key[1].replace('_', '-')}{key[2] or ''}",
        re.sub("in a config,? set", "set", str(error)),
    )
    return InputError(text.replace("take it out of `assets`", "name it in --exclude"))


def _assumptions(found: Survey, chosen: StarterPlan) -> Iterator[str]:
    raw, shared = chosen.raw, chosen.raw.history(Notices())
    yield f"{counted(len(raw.assets), 'asset')}: {listed(raw.assets)}."
    for reason, names in chosen.excluded.items():
        yield f"Left out, {reason}: {listed(names)}."
    if STOPPED in chosen.excluded:
        yield "Leaving out what has stopped flatters a backtest. For one, take it off `exclude`."
    frequency = f"{shared.frequency.name} " if shared.frequency else ""
    extent = f"{raw.end(0)} to {raw.end(-1)}" if raw.dated else "oldest first"
    count = counted(len(raw.days), "return")
    yield f"{count}, {extent}: {frequency and frequency + 'at '}{chosen.per_year:.4g} a year."
    yield from found.assumed
    codes = _currencies(found, chosen)
    if len(codes) > 1:
        yield (
            f"They are in {listed(codes)}, and are not converted until you give `currency` in the "
            "config a file of exchange rates."
        )
    elif found.settings.kind != "yields" and are_currencies(raw.assets):
        yield "They look like exchange rates. To convert other prices, use them as currency.rates."
    elif found.settings.kind == "prices":
        currency = (
            f"in {codes[0]}, and taken to be" if codes else "taken to be in one currency, and"
        )
        yield f"They are {currency} adjusted for dividends and splits."
    if found.settings.kind == "yields":
        yield "Each is priced as a par bond with one coupon a year, and with no roll-down."
        if unknown := [name for name in found.unknown_maturities if name in raw.assets]:
            yield (
                f"No heading gives the maturity of {listed(unknown)}, so "
                f"{found.usual_maturity:g} years is written under `assets`. Correct it there."
            )
    window = chosen.window
    length = counted(window.years, "year") if window.years else counted(window.periods, "return")
    yield f"The scenarios come from the last {length.removeprefix('1 ')}." + (
        " That is too short to trust a mean." if chosen.is_short else ""
    )


def _currencies(found: Survey, chosen: StarterPlan) -> list[str]:
    units = (unit for name in chosen.raw.assets for unit in sorted(found.currencies.get(name, ())))
    return list(dict.fromkeys(currency_of(unit) for unit in units if not is_sign(unit)))


def _currency(codes: Sequence[str]) -> Iterator[str]:
    if len(codes) == 1:
        yield _line(f"\ncurrency: {codes[0]}", "as the history says")
    elif codes:
        yield f"\n# The series are in {listed(codes)}. To convert them, fill in these lines."
        yield "# currency:"
        yield _line(f"#   base: {codes[0]}", "what you measure in")
        yield _line("#   rates: {file: eurofxref-hist.zip, per: EUR}", "the ECB's, as downloaded")


def _lines(found: Survey, chosen: StarterPlan, folder: Path) -> Iterator[str]:
    yield "# Rival scenarios from your own history. `minimax validate` shows what each one gives."
    yield "# The numbers here are a place to start, and no advice."
    yield from _assets(found, chosen)
    yield from _history(found, folder)
    if chosen.raw.frequency() == INTRADAY and not found.settings.periods_per_year:
        yield _line(f"    periods_per_year: {chosen.per_year:g}", "as the whole weeks show")
    yield from _currency(_currencies(found, chosen))
    yield _line("\nrisk_free: 0%", "what cash earns in a year")
    yield from _scenarios(chosen, found.settings.kind == "yields")
    trusted = "unchanged" if found.settings.kind == "yields" else "long_run"
    single = f"returns: {trusted}, risks: long_run" + ", benchmarks: none" * chosen.is_short
    if chosen.is_short:
        yield "\nbenchmarks:\n  even: {values: 1, kind: values}"
    yield "\nmodel:"
    yield _line("  type: M3", "guard against each forecast with each risk")
    yield _line("  alpha: 2.5", "higher is safer. Or write target_risk: 10%")
    if chosen.is_short:
        yield _line("  benchmarks: none", "so risk is volatility, not tracking error")
    yield _line("\ncompare:", "what min-max is judged against. M0 trusts one scenario")
    yield f"  one_forecast: {{type: M0, {single}}}"
    yield f"  least_variance: {{type: M0, alpha: inf, {single}}}"
    raw = chosen.raw
    fewest = raw.begun(raw.end(0) if raw.dated else None).sum()
    off = "" if fewest >= _CAPPED_FROM else "# "
    yield _line(f"\n{off}constraints: {{max_weight: 40%}}", "weights total 1, and none is below 0")
    if raw.dated:
        yield _line("\nholdings: {}", "all new money. Or name a file of what you hold")
        yield _line("costs: 10bp", "of each amount traded")
        rule = "monthly" if chosen.per_year > MONTHLY.per_year else "1"
        if chosen.per_year >= MONTHLY.per_year and chosen.window.years > 2:
            rule = "quarterly"
        elif chosen.window.periods < chosen.per_year / 4:
            rule = str(max(chosen.window.periods // 4, 1))
        unit = "in periods; " * rule.isdigit()
        yield _line(f"backtest: {{rebalance: {rule}}}", f"{unit}it starts once a window is full")


def _assets(found: Survey, chosen: StarterPlan) -> Iterator[str]:
    if found.settings.kind == "yields":
        yield _line("\nassets:", "years to maturity; 0 is a deposit")
        years = found.maturities
        yield from (f"  {_quote(x)}: {{maturity: {years[x]:.10g}}}" for x in chosen.raw.assets)
        return
    yield _line("\nassets:", "or list them, as [A, B]")
    yield _line("  history: past", "every series in it")
    if chosen.excluded:
        yield "  exclude:"
    for reason, names in chosen.excluded.items():
        yield from (_line(f"    - {_quote(name)}", reason) for name in names)
    if STOPPED in chosen.excluded:
        yield "  # Leaving out what has failed flatters a backtest. It can hold assets that stop."


def _history(found: Survey, folder: Path) -> Iterator[str]:
    def path(file: Path) -> str:
        """Return the path relative to the folder if it is near, so the two can move together."""
        absolute = file.parent.resolve() / file.name
        near = Path(os.path.relpath(absolute, folder.resolve()))
        return _quote((near if near.parts.count("..") <= 2 else absolute).as_posix())

    yield "\nhistories:\n  past:"
    if isinstance(found.files, Path):
        yield _line(f"    file: {path(found.files)}", "read afresh by every run")
    else:
        yield _line("    files:", "read afresh by every run")
        yield from (f"      {_quote(name)}: {path(file)}" for name, file in found.files.items())
    yield _line(f"    kind: {found.settings.kind}", "prices, returns, log_returns or yields")
    if found.settings.kind != "prices":
        yield _line(f"    units: {found.settings.units or 'decimal'}", "decimal or percent")
    for key in _KEYS[2:]:
        if (value := getattr(found.settings, key)) is not None:
            yield f"    {key}: {_quote(value) if isinstance(value, str) else format(value, '.10g')}"


def _scenarios(chosen: StarterPlan, are_yields: bool) -> Iterator[str]:
    window = chosen.window
    sample = f"history: past, last: {window}"
    eras = min(max(window.years // 2, 2), _MOST_ERAS)
    yield _line("\nreturns:", "rival forecasts, per year")
    if not are_yields:
        yield _line(f"  long_run: {{{sample}}}", "the mean of that window")
    if are_yields:
        yield _line("  unchanged: {yields: past}", "each bond earns its last yield")
        yield "  rates_up: {yields: past, change: 1%}"
        yield "  rates_down: {yields: past, change: -1%}"
    elif chosen.is_short:
        yield "  # What would make the even mix the best portfolio. It needs no past mean."
        yield "  neutral: {implied: even, risk: long_run, risk_aversion: 5}"
    else:
        yield _line(f"  eras: {{{sample}, split: {eras}}}", f"and of each of its {eras} parts")
    if eras == _MOST_ERAS and not are_yields:
        yield "  recent: {history: past, last: 1y}"
    yield _line("  # my_view: views.csv", "your own figure for each asset")
    yield _line("\nrisks:", "rival covariances")
    yield _line(f"  long_run: {{{sample}, estimator: ledoit_wolf}}", "steadier than the plain one")
    recent = f"{window.years // 3}y" if window.years >= 3 else window.periods // 3
    if window.periods // 3 >= _FEWEST_RECENT:
        yield f"  recent: {{history: past, last: {recent}, estimator: ledoit_wolf}}"
    else:
        yield _line("  storm: {base: long_run, toward_one: 50%}", "correlations halfway to 1")


def _line(code: str, comment: str) -> str:
    start = "\n" * code.startswith("\n")
    return f"{start}{code.lstrip(chr(10)):<{_COMMENTS_AT - 2}}  # {comment}"


def _quote(text: str) -> str:
    """Quote text for YAML, so that no name is read as a number, a date or a boolean."""
    return yaml.safe_dump(text, default_style='"', allow_unicode=True, width=2**30).strip()
