"""The `minimax schema` command."""

from __future__ import annotations

from minimax_cli.cli.present import print_json


def schema() -> None:
    """Print the config's JSON Schema, for editors.

    Example: minimax schema > minimax.schema.json
    """
    from minimax_cli.config.settings.validation import json_schema

    print_json(json_schema())
