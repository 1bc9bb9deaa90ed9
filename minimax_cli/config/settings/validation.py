"""Validates a document into settings, and puts pydantic's errors in the user's terms."""

from __future__ import annotations

import re
from types import NoneType
from typing import Annotated, Any, TypeVar, get_args, get_origin

from pydantic import Tag, ValidationError
from pydantic.json_schema import GenerateJsonSchema
from pydantic_core import ErrorDetails

from minimax_cli.config.parsing.document import ConfigLocation, Document
from minimax_cli.config.settings.base import Section
from minimax_cli.config.settings.root import Settings
from minimax_cli.errors import InputError, counted, quoted, suggest

FORMAT_VERSION = 1
_SHOWN = 5
_Section = TypeVar("_Section", bound=Section)
_SHAPES = {
    "dict_type": "a mapping, as in {name: value}",
    "model_type": "a mapping, as in {key: value}",
    "list_type": "a list, as in [a, b]",
    "union_tag_invalid": "in another form",
    **dict.fromkeys(("tuple_type", "too_long", "too_short"), "a pair, as in [0.1, 0.5]"),
}
_SECTIONS = ("model", "constraints", "solver", "orders", "backtest", "output")


def validate(document: Document) -> Settings:
    """Checks a config's version and keys, and returns its settings."""
    version = document.tree.get("version", "1")
    if version not in ("1", "1.0", "null", "~"):
        raise (ConfigLocation(document) / "version").error(
            f"is {quoted(version)}, and this program reads version {FORMAT_VERSION}. "
            "Upgrade minimax, or correct it."
        )
    return validate_as(Settings, document.tree, ConfigLocation(document))


def validate_as(section: type[_Section], tree: Any, root: ConfigLocation) -> _Section:
    """Validates a tree as one section, or raises an `InputError` that lists the first faults."""
    try:
        return section.model_validate(tree)
    except ValidationError as failure:
        errors = failure.errors(include_url=False)
    errors.sort(key=lambda error: error["type"] == "missing")  # a misspelt key explains those
    lines = list(dict.fromkeys(_explain(error, section, root) for error in errors[:_SHOWN]))
    if len(errors) > _SHOWN:
        more = len(errors) - _SHOWN
        lines.append(f"There {'is' if more == 1 else 'are'} {counted(more, 'more fault')}.")
    raise InputError("\n".join(lines))


def unknown_keys(document: Document) -> list[str]:
    """Returns a message for each key of a document that is not known, whatever else is wrong."""
    try:
        Settings.model_validate(document.tree)
    except ValidationError as failure:
        unknown = (each for each in failure.errors() if each["type"] == "extra_forbidden")
        return [_explain(each, Settings, ConfigLocation(document)) for each in unknown]
    return []


def _explain(error: ErrorDetails, section: type[Section], root: ConfigLocation) -> str:
    path, kind = (*root.keys, *error["loc"]), error["type"]
    location = ConfigLocation(root.document, path)
    if kind == "value_error":
        return f"{location} {error['ctx']['error']}"
    if kind == "extra_forbidden":
        for home in _SECTIONS if len(path) == 1 else ():
            if path[0] in _keys(section, (home,)):
                return f"{location} is not a known key here. Put it under `{home}`."
        known = _keys(section, error["loc"][:-1])
        return f"{location} is not a known key. {suggest(str(path[-1]), known)}"
    if kind == "missing":
        if isinstance(path[-1], int):
            return f"{location} must be {_SHAPES['tuple_type']}."
        if location.is_typed:
            return f"{location} is null, but has no default. Give it a value."
        return f"{location} needs the key `{path[-1]}`. Add it."
    if kind == "literal_error":
        options = re.findall("'([^']*)'", error["ctx"]["expected"])
        return f"{location} is {quoted(error['input'])}. {suggest(str(error['input']), options)}"
    if kind == "is_instance_of":
        return f"{location} is only for a DataFrame or an array, in Python. Give a `file`."
    if kind in _SHAPES:
        return f"{location} is {quoted(error['input'])}. It must be {_SHAPES[kind]}."
    return f"{location} is not valid ({error['msg']}). Correct it."


def _keys(form: Any, path: tuple[str | int, ...]) -> list[str]:
    """Returns the keys of the section at `path`, in which a union's member appears as `<tag>`."""
    arguments = [each for each in get_args(form) if each is not NoneType]
    if isinstance(form, type) and issubclass(form, Section):
        fields = {field.alias or name: field for name, field in form.model_fields.items()}
        if not path:
            return list(fields)
        return _keys(fields[str(path[0])].annotation, path[1:])
    if get_origin(form) in (dict, list):
        return _keys(arguments[-1], path[1:])
    if get_origin(form) is Annotated or len(arguments) == 1:
        return _keys(arguments[0], path)
    tag = Tag(str(path[0]))
    return _keys(next(each for each in arguments if tag in get_args(each)), path[1:])


class _AnyForm(GenerateJsonSchema):
    """A schema generator that writes unions as `anyOf`, and not as `oneOf`.

    A mapping may fit two members of a union, and the program then picks one by its keys.
    """

    def function_plain_schema(self, schema: Any) -> dict[str, Any]:
        section = getattr(schema["function"]["function"], "__self__", None)
        if not (isinstance(section, type) and issubclass(section, Section)):
            return super().function_plain_schema(schema)
        section.model_rebuild()  # it stands for a section whose validator is built on first use
        return dict(self.resolve_ref_schema(self.generate_inner(section.__pydantic_core_schema__)))

    def tagged_union_schema(self, schema: Any) -> dict[str, Any]:
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}


def json_schema() -> dict[str, Any]:
    """Returns the JSON Schema of a config, which editors use to check and complete one."""
    schema = Settings.model_json_schema(schema_generator=_AnyForm)
    whole = {"required": schema.pop("required")}  # one that extends another may lack any key
    return {
        "$schema": _AnyForm.schema_dialect,
        **schema,
        "if": {"required": ["extends"]},
        "else": whole,
    }
