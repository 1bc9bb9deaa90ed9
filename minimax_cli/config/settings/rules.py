"""The keys of counts and minimum sizes: under `constraints`, and under `solver`."""

from __future__ import annotations

from minimax_cli.config.settings.base import Section


class RuleSettings(Section):
    pass


class SearchSettings(Section):
    pass
