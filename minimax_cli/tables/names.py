"""Matches the labels in a table to the names of the assets or factors."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence

from minimax_cli.errors import InputError, listed, quoted, suggest
from minimax_cli.notices import Notices


def fold(name: str) -> str:
    """Normalises a name for matching, by dropping its case and spaces.

    A ticker of digits also loses its leading zeros, which a spreadsheet drops.
    """
    folded = "".join(unicodedata.normalize("NFKC", name).casefold().split())
    folded = folded.replace("\N{ZERO WIDTH SPACE}", "")
    return folded.lstrip("0") or "0" if folded.isdigit() else folded


class AssetIndex:
    """The names that a source must be joined to: the assets, or a factor model's factors."""

    def __init__(
        self,
        names: Sequence[str],
        notices: Notices,
        title: str = "`assets`",
        on_unknown_name: Callable[[str, str], None] | None = None,
    ) -> None:
        """`on_unknown_name` is called with the location and text of each label that is ignored."""
        self.names, self.notices, self.title = tuple(names), notices, title
        self._on_unknown_name = on_unknown_name
        self._places = {name: place for place, name in enumerate(names)}
        self._folded: dict[str, list[int]] = defaultdict(list)
        for place, name in enumerate(names):
            self._folded[fold(name)].append(place)

    def __len__(self) -> int:
        return len(self.names)

    def knows(self, label: str) -> bool:
        """Whether a label matches one of the names, ignoring case and spaces."""
        return label in self._places or fold(label) in self._folded

    def count_in(self, labels: Sequence[str]) -> int:
        """Counts the distinct labels that match one of the names."""
        return sum(map(self.knows, set(labels)))

    def join(
        self,
        labels: Sequence[str],
        where: Callable[[int | None], str],
        *,
        complete: bool,
        closed: bool,
    ) -> dict[int, int]:
        """Maps each name's position to that of its one label, in the order of the names.

        With `complete`, every name must have a label. With `closed`, every label must be a name.
        `where` gives a label's location for messages, or the whole source's for None.
        """
        found: dict[int, int] = {}
        loose, unknown_names = [], []
        exact = {self._places[label] for label in labels if label in self._places}
        for place, label in enumerate(labels):
            matches = [self._places[label]] if label in self._places else self._near(label, exact)
            if len(matches) > 1:
                raise self._ambiguous(label, matches, where(place))
            if not matches:
                unknown_names.append(place)
            elif matches[0] in found:
                first = where(found[matches[0]])
                also = "" if first == where(place) else f", here and at {first}"
                remedy = "Keep one." if complete else "Keep one, or add them up."
                raise InputError(f"{where(place)}: {quoted(label)} is given twice{also}. {remedy}")
            else:
                found[matches[0]] = place
                if label != self.names[matches[0]]:
                    loose.append(f'"{label}" as "{self.names[matches[0]]}"')
        absent = [name for place, name in enumerate(self.names) if place not in found]
        if closed and unknown_names:
            label = labels[unknown_names[0]].strip()
            if not label:
                raise InputError(
                    f"{where(unknown_names[0])}: a name is blank. Give it, or remove it."
                )
            raise InputError(
                f"{where(unknown_names[0])}: {quoted(label)} is not in {self.title}. "
                f"{suggest(label, self.names)} Correct it, remove it, or add it to {self.title}."
            )
        if complete and absent:
            hint = suggest(absent[0], (labels[place].strip() for place in unknown_names))
            hint = f" It has {hint[13:-1]}: is that the same?" if hint.startswith("Did") else ""
            raise InputError(
                f"{where(None)}: nothing is given for {listed(map(quoted, absent))}, of "
                f"{self.title}.{hint} Add what is missing, or change {self.title}."
            )
        for place in unknown_names:
            if self._on_unknown_name:
                self._on_unknown_name(where(place), labels[place].strip())
            if self.knows(labels[place]):
                self.notices.warn(
                    f"{where(place)}: {quoted(labels[place])} is passed over, since another name "
                    f"there matches {self.title} exactly. If they are one, keep one spelling."
                )
        if loose:
            self.notices.note(f"{where(None)}: read {listed(loose, 4)}.")
        return dict(sorted(found.items()))

    def match(self, labels: Sequence[str], where: Callable[[int | None], str]) -> list[int]:
        """Returns each label's position among the names, or -1. A name may recur or be absent."""
        exact = {self._places[label] for label in labels if label in self._places}
        places, loose = [], dict[str, None]()
        for place, label in enumerate(labels):
            if label in self._places:
                places.append(self._places[label])
                continue
            bare = label.strip().rstrip("*†") or label  # a footnote's mark, as in SPAXX**
            matches = self._near(label, exact) or self._near(bare, set())
            if len(matches) > 1:
                raise self._ambiguous(label, matches, where(place))
            places.append(matches[0] if matches else -1)
            if matches:
                loose[f'"{label}" as "{self.names[matches[0]]}"'] = None
        if loose:
            self.notices.note(f"{where(None)}: read {listed(loose, 4)}.")
        return places

    def _ambiguous(self, label: str, matches: list[int], where: str) -> InputError:
        options = listed(quoted(self.names[match]) for match in matches)
        return InputError(f"{where}: {quoted(label)} fits {options}. Spell it exactly.")

    def _near(self, label: str, taken: set[int]) -> list[int]:
        """Finds the names that match a label loosely, other than those in `taken`.

        A label that only has spaces round it is its name, and so may be a repeat.
        """
        if label.strip() in self._places:
            return [self._places[label.strip()]]
        return [place for place in self._folded.get(fold(label), ()) if place not in taken]
