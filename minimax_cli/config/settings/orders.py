"""`orders`."""

from __future__ import annotations

from minimax_cli.config.settings.base import Section


class OrderSettings(Section):
    pass
