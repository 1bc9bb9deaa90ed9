"""YAML with every scalar kept as text, and the origin of every key and item.

PyYAML's own loader would turn the ticker NO into False and 0700 into 448, keep the last of a
repeated key, and never finish on aliases that multiply. So the tree is built from its events.
"""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import yaml

from minimax_cli import ceilings
from minimax_cli.config.parsing.origins import Mapping, Origin, Sequence
from minimax_cli.errors import InputError, quoted

_TAGS = {None, "!", *(f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "map", "seq"))}


class _YamlNode(NamedTuple):
    value: Any
    line: int
    size: int = 1
    depth: int = 0


def parse(text: str, name: str, origin: Origin) -> Any:
    """Parses YAML into nested `Mapping`, `Sequence` and `str`. An empty value becomes "".

    `name` starts an error's message. Each key gets `origin`, with its own line if that has one.
    """
    try:
        events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        return _Builder(events, name, origin).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        remedy = "Check the indent, the brackets and the quotes."
        if re.match(r"[ -]*\t", [*text.split("\n"), ""][line]):
            remedy = "Indent with spaces, not tabs."
        elif "escape" in str(error.problem) or "hexdecimal" in str(error.problem):
            remedy = "Put a path with backslashes in single quotes."
        if (opened := error.context_mark) and opened.line != line:
            remedy += f" It follows on from line {opened.line + 1}."
        raise InputError(
            f"{name}:{line + 1}: this is not YAML ({error.problem}). {remedy}"
        ) from None
    except (yaml.YAMLError, ValueError):
        odd = re.search("[\0-\b\v\f\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]", text)
        line = text.count("\n", 0, odd.start() if odd else 0) + 1
        raise InputError(
            f"{name}:{line}: YAML does not allow a character here. Remove it."
        ) from None


def flow_text(node: Any) -> str:
    """Writes a tree on one line for a reader, as `{type: M3, risks: [calm, crisis]}`."""
    if isinstance(node, dict):
        return f"{{{', '.join(f'{key}: {flow_text(each)}' for key, each in node.items())}}}"
    return f"[{', '.join(map(flow_text, node))}]" if isinstance(node, list) else str(node)


class _Builder:
    def __init__(self, events: Any, name: str, origin: Origin) -> None:
        self._events, self._name, self._origin = events, name, origin
        self._anchors: dict[str, _YamlNode | None] = {}

    def document(self) -> Any:
        """Builds the tree of the stream's one document, and refuses a second document."""
        values = []
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (node := self._node(event, 0)).value != "":
                values.append(node.value)
                if len(values) > 1:
                    raise self._error(node.line, "a second document starts here. Keep one.")
        return values[0] if values else ""

    def _at(self, line: int) -> Origin:
        if self._origin.line not in (0, line):
            self._origin = self._origin._replace(line=line)
        return self._origin

    def _error(self, line: int, text: str) -> InputError:
        return InputError(f"{self._name}:{line}: {text}")

    def _node(self, event: Any, level: int) -> _YamlNode:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            return self._alias(str(event.anchor), line, level)
        if event.tag not in _TAGS:
            raise self._error(line, f"the tag {quoted(event.tag)} is not supported. Remove it.")
        if isinstance(event, yaml.ScalarEvent):
            node = _YamlNode(event.value, line)
        else:
            ceilings.YAML_DEPTH.check(level + 1, f"{self._name}:{line}")
            if event.anchor:
                self._anchors[event.anchor] = None
            node = self._collection(event, line, level + 1)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _alias(self, anchor: str, line: int, level: int) -> _YamlNode:
        if anchor not in self._anchors:
            raise self._error(
                line, f"no anchor &{anchor} comes first. Quote text that starts with *."
            )
        node = self._anchors[anchor]
        if node is None:
            most, what = ceilings.YAML_DEPTH
            raise self._error(
                line, f"*{anchor} holds itself, so is past the limit of {most} {what}."
            )
        ceilings.YAML_DEPTH.check(level + node.depth, f"{self._name}:{line}")
        return node._replace(line=line)

    def _collection(self, start: Any, line: int, level: int) -> _YamlNode:
        children, size = [], 1
        for event in self._events:
            if isinstance(event, yaml.CollectionEndEvent):
                break
            children.append(child := self._node(event, level))
            if (size := size + child.size) > ceilings.YAML_VALUES.most:
                ceilings.YAML_VALUES.check(size, f"{self._name}:{child.line}")
        depth = 1 + max((child.depth for child in children), default=0)
        if isinstance(start, yaml.MappingStartEvent):
            return _YamlNode(self._mapping(children, bool(start.flow_style)), line, size, depth)
        items = Sequence()
        items += (child.value for child in children)
        items.origins = {position: self._at(child.line) for position, child in enumerate(children)}
        return _YamlNode(items, line, size, depth)

    def _mapping(self, children: list[_YamlNode], braces: bool) -> Mapping:
        mapping, lines = Mapping(), dict[str, int]()
        for key, node in zip(children[::2], children[1::2], strict=True):
            if not isinstance(key.value, str):
                raise self._error(key.line, "a key must be a name. Quote it if it has brackets.")
            name = key.value.strip()
            if braces and node.value == "":
                remedy = "Give one, and write decimals with a point."
                remedy = "Put a space after the colon." if ":" in name else remedy
                if re.fullmatch(r"\$?[A-Z]{1,3}\$?\d*:\$?[A-Z]{1,3}\$?\d*", name):
                    remedy = 'Put quotes round a range that has a comma, as in "B7:B9,D7:D9".'
                raise self._error(key.line, f"{quoted(name)} has no value. {remedy}")
            if name in mapping:
                both = f"lines {lines[name]} and {key.line}"
                raise self._error(key.line, f"{quoted(name)} is given twice, on {both}. Keep one.")
            mapping.put(name, node.value, self._at(key.line))
            lines[name] = key.line
        merged = mapping.pop("<<", [])
        for source in merged if isinstance(merged, list) else [merged]:
            if not isinstance(source, Mapping):
                raise self._error(lines["<<"], "<< merges mappings. Give it one, as *name.")
            for name in [name for name in source if name not in mapping]:
                mapping.put(name, source[name], source.origins[name])
        return mapping
