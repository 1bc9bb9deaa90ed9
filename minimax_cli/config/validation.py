"""From a document to settings, with pydantic's complaints put in the user's terms."""

from __future__ import annotations

import re
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic.json_schema import GenerateJsonSchema
from pydantic_core import ErrorDetails

from minimax_cli.config import settings
from minimax_cli.config.document import Document, Place
from minimax_cli.config.settings import Settings
from minimax_cli.errors import InputError, quoted, suggest

FORMAT_VERSION = 1
_SHOWN = 5
_Section = TypeVar("_Section", bound=settings.Section)
_SECTIONS: dict[Any, type[settings.Section]] = {
    (): Settings,
    ("model",): settings.ModelSettings,
    ("compare", "*"): settings.ModelSettings,
    ("model", "pairs", "*"): settings.Pair,
    ("compare", "*", "pairs", "*"): settings.Pair,
    ("histories", "*"): settings.HistorySettings,
    ("constraints",): settings.ConstraintSettings,
    ("constraints", "limits", "*"): settings.LimitSettings,
    ("solver",): settings.SolverSettings,
    ("output",): settings.OutputSettings,
}
_SHAPES = {
    "dict_type": "a mapping, as in {name: value}",
    "model_type": "a mapping, as in {key: value}",
    "list_type": "a list, as in [a, b]",
    "union_tag_invalid": "in another form",
    **dict.fromkeys(("tuple_type", "too_long", "too_short"), "a pair, as in [0.1, 0.5]"),
}


def validate(document: Document) -> Settings:
    version = document.tree.get("version", "1")
    if version not in ("1", "1.0", "null", "~"):
        raise (Place(document) / "version").error(
            f"is {quoted(version)}, and this program reads version {FORMAT_VERSION}. "
            "Upgrade minimax, or correct it."
        )
    return validate_as(Settings, document.tree, Place(document))


def validate_as(section: type[_Section], tree: Any, root: Place) -> _Section:
    try:
        return section.model_validate(tree)
    except ValidationError as failure:
        errors = failure.errors(include_url=False)
    errors.sort(key=lambda error: error["type"] == "missing")  # a misspelt key explains those
    lines = list(dict.fromkeys(_explain(error, root) for error in errors[:_SHOWN]))
    if len(errors) > _SHOWN:
        lines.append(f"There are {len(errors) - _SHOWN:,} more faults.")
    raise InputError("\n".join(lines))


def _explain(error: ErrorDetails, root: Place) -> str:
    location, kind = (*root.keys, *error["loc"]), error["type"]
    place = Place(root.document, location)
    if kind == "value_error":
        return f"{place} {error['ctx']['error']}"
    if kind == "extra_forbidden":
        return f"{place} is not a known key. {suggest(str(location[-1]), _keys(location[:-1]))}"
    if kind == "missing":
        if isinstance(location[-1], int):
            return f"{place} must be {_SHAPES['tuple_type']}."
        return f"{place} needs the key `{location[-1]}`. Add it."
    if kind == "literal_error":
        options = re.findall("'([^']*)'", error["ctx"]["expected"])
        return f"{place} is {quoted(error['input'])}. {suggest(str(error['input']), options)}"
    if kind in _SHAPES:
        return f"{place} is {quoted(error['input'])}. It must be {_SHAPES[kind]}."
    return f"{place} is not valid ({error['msg']}). Correct it."


def _keys(location: tuple[str | int, ...]) -> list[str]:
    """The keys that a section takes. A union's member is named in the location, in brackets."""
    sections = [
        section
        for pattern, section in _SECTIONS.items()
        if len(pattern) == len(location)
        and all(part in ("*", key) for part, key in zip(pattern, location, strict=True))
    ]
    section = sections[0] if sections else getattr(settings, str(location[-1])[1:-1])
    return [field.alias or name for name, field in section.model_fields.items()]


class _AnyForm(GenerateJsonSchema):
    """A mapping may fit two forms of a union, and the program then tells them apart by key."""

    def tagged_union_schema(self, schema: Any) -> dict[str, Any]:
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}


def json_schema() -> dict[str, Any]:
    schema = Settings.model_json_schema(schema_generator=_AnyForm)
    return {"$schema": _AnyForm.schema_dialect, **schema}
