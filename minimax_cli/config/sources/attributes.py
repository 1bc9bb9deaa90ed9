"""The assets' attributes, as groups and as numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.scalars import number
from minimax_cli.config.sources.assets import Assets
from minimax_cli.errors import InputError, listed, quoted, suggest
from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.model.breakdown import Attribute
from minimax_cli.tables.names import fold
from minimax_cli.tables.numbers import is_gap, is_number

_NOT_GAPS = ("na", "nd", "none")  # North America, North Dakota, and a real "none"


def groups_of(
    assets: Assets, attribute: str, location: ConfigLocation, wanted: str = ""
) -> dict[str, Indices]:
    """Groups the assets by an attribute's value, and warns of those whose value is missing.

    `wanted` is the value that the caller seeks, which is never taken for a missing one.
    """
    values = assets.attributes[_require(assets, attribute, location)]
    found, notices = _grouped(values), assets.notices
    for usual, members in found.items():
        names = (quoted(assets.names[asset]) for asset in members)
        for value in dict.fromkeys(values[asset] for asset in members).keys() - {usual}:
            notices.note(f"{location}: read the {attribute} {quoted(value)} as {quoted(usual)}.")
        if not usual:
            notices.warn(f"{location} leaves out {listed(names)}: no {attribute}.")
        elif is_gap(usual) and _normalised(usual) not in (*_NOT_GAPS, _normalised(wanted)):
            notices.warn(
                f"{location}: the {attribute} of {listed(names)} is {quoted(usual)}, which "
                "matches no other. If it marks a gap, fill it in."
            )
    return {value: members for value, members in found.items() if value}


def assets_with(assets: Assets, attribute: str, value: str, location: ConfigLocation) -> Indices:
    """Returns the indices of the assets whose attribute has this value. There must be some."""
    groups = groups_of(assets, attribute, location, value)
    for name, members in groups.items():
        if _normalised(name) == _normalised(value):
            return members
    raise location.error(
        f"matches no asset: none has the {attribute} {quoted(value)}. {suggest(value, groups)}"
    )


def numbers_of(assets: Assets, attribute: str, location: ConfigLocation) -> Floats:
    """Returns a numeric attribute as a vector, and refuses an asset that has no number."""
    attribute = _require(assets, attribute, location)
    values = _numbers(assets, attribute)
    for asset in np.isnan(values).nonzero()[0][:1]:
        raise InputError(
            f"{assets.where(asset)}: {quoted(assets.names[asset])} has no number for its "
            f"{attribute}, which a limit needs. Give one."
        )
    return values


def own_numbers(assets: Assets, attribute: str) -> Floats:
    """Returns the figures that were given for an attribute, with NaN for each that was not."""
    found = assets.find(attribute)
    return _numbers(assets, found) if found else np.full(len(assets.names), np.nan)


def result_attributes(assets: Assets) -> dict[str, Attribute]:
    """Returns every attribute for the results: as groups, or as numbers with NaN for a gap."""
    found: dict[str, Attribute] = {}
    for name, values in assets.attributes.items():
        given = [value for value in dict.fromkeys(values) if not is_gap(value)]
        if given and all(is_number(each) and not re.match(r"0\d", each) for each in given):
            with suppress(InputError):  # numbers that could be read two ways stay text
                found[name] = _numbers(assets, name)
        if given and name not in found:
            found[name] = _grouped(values)
    return found


def _require(assets: Assets, attribute: str, location: ConfigLocation) -> str:
    if found := assets.find(attribute):
        return found
    hint = suggest(attribute, assets.attributes) if assets.attributes else "Add it to `assets`."
    raise location.error(f"needs the attribute {quoted(attribute)}, which no asset has. {hint}")


def _grouped(values: Sequence[str]) -> dict[str, Indices]:
    """Groups the assets by value, ignoring case, spaces and a closing full stop.

    Each group is named by its first spelling.
    """
    spellings: dict[str, str] = {}
    usual = {
        value: spellings.setdefault(_normalised(value), value) for value in dict.fromkeys(values)
    }
    members: dict[str, list[int]] = {}
    for asset, value in enumerate(values):
        members.setdefault(usual[value], []).append(asset)
    return {value: np.array(each) for value, each in members.items()}


def _normalised(value: str) -> str:
    return fold(re.sub(r"^(-?\d+)\.0+$", r"\1", value).rstrip(".,;")) or value


def _numbers(assets: Assets, attribute: str) -> Floats:
    if table := assets.table:
        return table.numbers(range(len(assets.names)), [table.column(attribute)])[:, 0]
    return np.array([_or_nan(text) for text in assets.attributes[attribute]])


def _or_nan(text: str) -> float:
    try:
        return number(text)
    except ValueError:
        return np.nan
