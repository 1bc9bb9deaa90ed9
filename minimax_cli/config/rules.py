"""The config's counts and minimum sizes."""

from __future__ import annotations

from minimax_cli.config.document import Place
from minimax_cli.config.settings.rules import RuleSettings, SearchSettings
from minimax_cli.model.rules import Rules
from minimax_cli.notices import Notices


def read_rules(
    given: RuleSettings, search: SearchSettings, root: Place, notices: Notices
) -> Rules | None:
    return (
        Rules(**found)
        if (found := {key: getattr(given, key) for key in RuleSettings.model_fields})
        else None
    )
