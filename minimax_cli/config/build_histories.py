"""`build_problem`'s histories: a config's keys, with `values` in place of a file."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

import numpy as np

from minimax_cli.config.given import as_text
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.histories import HistorySettings
from minimax_cli.config.settings.validation import validate_as
from minimax_cli.config.sources.arrays import divisor
from minimax_cli.config.sources.histories import history_of, read_history
from minimax_cli.errors import InputError
from minimax_cli.histories.block import Block
from minimax_cli.histories.raw import RawHistory
from minimax_cli.model.arrays import Floats
from minimax_cli.scenarios.generator import Provenance
from minimax_cli.tables.dates import span
from minimax_cli.tables.names import AssetIndex

_FORM = 'Write it as {"monthly": {"values": frame, "kind": "returns"}}.'


def build_histories(
    given: Any, asset_index: AssetIndex, root: ConfigLocation
) -> tuple[dict[str, RawHistory], tuple[Provenance, ...]]:
    if not isinstance(given, Mapping) or not all(isinstance(x, Mapping) for x in given.values()):
        raise InputError(f"histories must be given by name, each with its kind. {_FORM}")
    histories, origins = {}, []
    for name, keys in ((str(name), each) for name, each in given.items()):
        tree = as_text({key: value for key, value in keys.items() if key != "values"})
        root.document.tree.setdefault("histories", {})[name] = tree
        location = root / "histories" / name
        settings = validate_as(HistorySettings, tree, location)
        units, prices = settings.units or "decimal", settings.kind == "prices"
        origins.append(Provenance("history", name, settings.kind, "" if prices else units))
        if ("values" in keys) == bool(settings.file or settings.files):
            raise location.error(f"needs `values` or a file, and not both. {_FORM}")
        if "values" not in keys:
            histories[name] = read_history(settings, location, asset_index, units)
            continue
        block = _block(keys["values"], 1.0 if prices else divisor(units), asset_index, name)
        histories[name] = history_of([block], settings, location, asset_index)
    return histories, tuple(origins)


def _block(given: Any, unit: float, asset_index: AssetIndex, name: str) -> Block:
    what, labelled = f"histories[{name!r}]", hasattr(given, "columns")
    if labelled:
        labels = list(map(str, given.columns))
        found = asset_index.join(labels, lambda _: what, complete=True, closed=False)
        given = given.iloc[:, list(found.values())]
    values = _numbers(given, len(asset_index), what) / unit
    assets = list(range(len(asset_index)))

    def where(row: int, _: int) -> str:
        return f"{what}, row {row + 1}"

    if not labelled or list(given.index) == list(range(len(values))):
        return Block(assets, np.arange(len(values)), False, values, where)
    times = [_time(label, what) for label in given.index]
    days = np.array([each.toordinal() for each in times])
    seconds = np.array([3600 * each.hour + 60 * each.minute + each.second for each in times])
    return Block(assets, days, True, values, where, seconds if seconds.any() else None)


def _numbers(given: Any, assets: int, what: str) -> Floats:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"{what} is not an array of numbers. Give one, with NaN for a gap."
        ) from None
    if values.ndim != 2 or values.shape[1] != assets or not len(values):
        raise InputError(
            f"{what} has the shape {values.shape}. Give a row per period, and a column per asset."
        )
    if np.isinf(values).any():
        raise InputError(f"{what} holds infinity. Correct it, or give NaN for a gap.")
    return values


def _time(label: Any, what: str) -> datetime:
    """A label such as `2008-09`, or a pandas Period, means its last day."""
    if isinstance(label, datetime) and label == label:  # pandas' NaT does not equal itself
        return label
    try:
        day: date = span(str(label))[1]
    except ValueError:
        raise InputError(
            f"{what} has {label!r} in its index, which is no date. Index it by date, or give a "
            "plain array and `periods_per_year`."
        ) from None
    return datetime(day.year, day.month, day.day)
