"""The assets, and their attributes as they were written."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from minimax_cli import ceilings
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.histories import HistoryAssets
from minimax_cli.config.settings.objects import AssetTable
from minimax_cli.config.settings.root import Settings
from minimax_cli.config.settings.sources import TableFile
from minimax_cli.config.sources.arrays import open_table
from minimax_cli.errors import InputError, quoted, suggest
from minimax_cli.notices import Notices
from minimax_cli.tables.names import AssetIndex, fold
from minimax_cli.tables.numbers import is_number
from minimax_cli.tables.statement import without_totals
from minimax_cli.tables.table import Table
from minimax_cli.tables.vocabulary import DESCRIPTIONS, NAMES, word

_BLANKS = ("None", "nan", "<NA>")  # as Python and pandas write a missing value


@dataclass(frozen=True)
class Assets:
    """The assets' names, and their attributes (such as sector or currency) as text."""

    names: list[str]
    attributes: dict[str, list[str]]
    """Each attribute's value for each asset; empty where it has none."""
    where: Callable[[int], str]
    notices: Notices
    table: Table | None = None
    dated: tuple[str, ...] = ()
    """The attributes that the market gives at each date, to the assets that lack them."""

    def asset_index(self) -> AssetIndex:
        """Returns the index that matches the labels in other sources to these assets.

        A table with no header loses its first asset, which is read as a heading. The index raises
        an error if another source has data under that name.
        """
        table = self.table
        if not table or table.text(0) != self.names:
            return AssetIndex(self.names, self.notices)
        corner = table.header[0].strip()

        def refuse_heading(where: str, label: str) -> None:
            if corner and label == corner and word(corner) not in DESCRIPTIONS:
                raise InputError(
                    f"{table.at()}: {quoted(corner)} is taken for a heading, but {where} has data "
                    "for it. Start the table with a header, such as asset,currency."
                )

        return AssetIndex(self.names, self.notices, on_unknown_name=refuse_heading)

    def find(self, attribute: str) -> str | None:
        """Returns the attribute with this name, or else its only loose match, or else None."""
        near = [name for name in self.attributes if fold(name) == fold(attribute)]
        return attribute if attribute in near else near[0] if len(near) == 1 else None


def read_assets(settings: Settings, location: ConfigLocation, notices: Notices) -> Assets:
    """Reads the assets from a table, a history, Python values or the config itself.

    It refuses an empty list, a blank name and a repeated name.
    """
    given: Any = settings.assets
    if isinstance(given, str):
        given = TableFile.model_construct(file=given)
    if isinstance(given, TableFile):
        assets = _from_table(open_table(given.file, given, location, notices), notices)
    elif isinstance(given, AssetTable):
        assets = _from_python(given, location, notices)
    elif isinstance(given, HistoryAssets):
        assets = _from_history(given, location, notices, settings)
    else:
        assets = _inline(given, location, notices)
    if not assets.names:
        raise location.error("is empty. Name at least one asset.")
    ceilings.ASSETS.check(len(assets.names), str(location))
    seen: dict[str, int] = {}
    for row, name in enumerate(assets.names):
        if not name:
            raise InputError(f"{assets.where(row)}: this asset has no name. Give it one.")
        if seen.setdefault(name, row) != row:
            raise InputError(
                f"{assets.where(row)}: {quoted(name)} is given twice, here and at "
                f"{assets.where(seen[name])}. Keep one."
            )
    return assets


def _from_table(table: Table, notices: Notices) -> Assets:
    for row in table.unread:
        raise table.cut_off(row, 0)
    headings = [heading.strip() for heading in table.header]
    key, first = 0, table.text(0)
    numbered = not headings[0] and first == [str(row) for row in range(len(first))]  # by pandas
    named = [column for column, name in enumerate(headings) if word(name) in NAMES]
    if numbered and len(headings) > 1:
        key = 1
    elif named and (len(set(first)) < len(first) or all("." in x and is_number(x) for x in first)):
        key = named[0]  # the first column cannot be the names
    table = without_totals(table, key, notices)
    table.refuse_unsaved()
    others = (name for column, name in enumerate(headings) if name and column != key)
    attributes = {name: table.text(table.column(name)) for name in others}
    return Assets(table.text(key), attributes, table.at, notices, table)


def _from_history(
    given: HistoryAssets,
    location: ConfigLocation,
    notices: Notices,
    settings: Settings,
) -> Assets:
    histories, indices = settings.histories, set(map(fold, settings.indices))
    if given.history not in histories:
        hint = suggest(given.history, histories) if histories else "Add it under `histories`."
        raise (location / "history").error(
            f"names {quoted(given.history)}, which is not declared. {hint}"
        )
    from minimax_cli.config.sources.histories import series_in

    source = ConfigLocation(location.document) / "histories" / given.history
    names, where = series_in(histories[given.history], source, notices)
    excluded = {name for name in names if fold(name) in indices}
    for name in given.exclude or ():
        near = [name] if name in names else [each for each in names if fold(each) == fold(name)]
        if not near:
            raise (location / "exclude").error(
                f"names {quoted(name)}, which is no series of {quoted(given.history)}. "
                f"{suggest(name, names)}"
            )
        excluded.update(near)
    if names and excluded.issuperset(names):
        raise (location / "exclude").error("leaves no asset. Exclude fewer.")
    return Assets([name for name in names if name not in excluded], {}, lambda _: where, notices)


def _anywhere(text: str, _: int | None) -> str:
    return text


def _from_python(given: AssetTable, location: ConfigLocation, notices: Notices) -> Assets:
    index, attributes = AssetIndex(given.names, notices), {}
    for name, values in given.attributes.items():
        what = f"{location.document.path}: attributes.{name}"
        if hasattr(values, "keys"):
            labels = list(values.keys())
            found = index.join(
                list(map(str, labels)), partial(_anywhere, what), complete=False, closed=False
            )
            values = [values[labels[found[n]]] if n in found else None for n in range(len(index))]
        if np.isscalar(values) or len(values) != len(index):
            raise InputError(f"{what} must have a value for each of the {len(index):,} assets.")
        attributes[str(name)] = ["" if str(x) in _BLANKS else str(x).strip() for x in values]
    return Assets(given.names, attributes, lambda row: str(location / row), notices)


def _inline(given: Any, location: ConfigLocation, notices: Notices) -> Assets:
    if isinstance(given, dict):
        keys, rows = list(given), [{**row, "name": name} for name, row in given.items()]
    else:
        keys = list(range(len(given)))
        rows = [{"name": row} if isinstance(row, str) else row for row in given]
    columns = dict.fromkeys(key for row in rows for key in row if key != "name")
    return Assets(
        [row.get("name", "") for row in rows],
        {column: [row.get(column, "") for row in rows] for column in columns},
        lambda row: str(location / keys[row]),
        notices,
    )
