"""A config file, read and checked."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path

from minimax_cli.config.assets import read_assets
from minimax_cli.config.document import GOALS, Document, Place
from minimax_cli.config.lineup import check_names
from minimax_cli.config.mandate import Mandate, read_mandate
from minimax_cli.config.market import MarketReader, Provenance
from minimax_cli.config.models import Model
from minimax_cli.config.settings.root import Settings
from minimax_cli.config.sources import Sources
from minimax_cli.config.validation import validate
from minimax_cli.errors import InputError, quoted, suggest
from minimax_cli.model.problem import Problem
from minimax_cli.model.scenarios import ALIASES, kind_of
from minimax_cli.notices import Notices
from minimax_cli.solver.loop import Options
from minimax_cli.threads import blas_threads


@dataclass(frozen=True, eq=False)
class Config:
    name: str
    problem: Problem = field(repr=False)
    compare: dict[str, Problem] = field(repr=False)
    """The other models, by name. One with no α or target of its own takes the main model's α."""
    lead: Problem = field(repr=False)
    """The config's `model`, which is `problem` unless one under `compare` was chosen."""
    options: Options = field(repr=False)
    notices: Notices = field(repr=False)
    settings: Settings = field(repr=False)
    provenance: list[Provenance] = field(repr=False)
    place: Place = field(repr=False)
    mandate: Mandate = field(repr=False)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.notices.notes)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.notices.warnings)


def load_config(
    path: str | PathLike[str] = "config.yaml",
    overrides: Iterable[str] = (),
    model: str | None = None,
) -> Config:
    """Read a config and its data. Raises `InputError`.

    `overrides` are as for `--set`, such as `["model.alpha=3"]`. `model` is as for `--model`: a
    name under `compare`, which becomes the main model, or a type.
    """
    notices, overrides = Notices(), [overrides] if isinstance(overrides, str) else overrides
    document = Document.read(Path(path), overrides, notices)
    settings, root = validate(document), Place(document)
    assets = read_assets(settings.assets, root / "assets", notices)
    sources = Sources(assets.roster())
    reader = MarketReader(settings, root, assets, sources)
    with blas_threads(len(assets.names)):
        market = reader.read()
    mandate = read_mandate(settings, root, assets, sources)
    if not settings.histories:
        mandate.require_holdings()
    constraints = mandate.over(market, notices)

    check_names(settings.compare, root / "compare")
    for name in settings.compare:
        if name in ("minimax", "current") or name.startswith("optimal:"):
            raise (root / "compare" / name).error(
                "has a name that the results use. Choose another."
            )
    if model is not None and model not in settings.compare:
        if not (kind := kind_of(model)):
            hint = suggest(model, [*settings.compare, *ALIASES.values()])
            raise InputError(
                f"--model {quoted(model)} is no type, and is not under `compare`. {hint}"
            )
        retyped = settings.model.model_copy(update={"type": kind})
        settings = settings.model_copy(update={"model": retyped})
    lead = Model(settings.model, root / "model", sources).over(
        market, mandate, constraints, notices
    )
    compare = {
        name: Model(given, root / "compare" / name, sources).over(
            market, mandate, constraints, notices
        )
        for name, given in settings.compare.items()
    }
    for keys in sorted(document.overridden, key=str) if model in compare else ():
        if keys[0] == "model" and keys[1:] and keys[1] not in GOALS:
            key = ".".join(map(str, keys[1:]))
            notices.warn(
                f"--set model.{key} does not reach {quoted(model)}, which inherits only α. "
                f"Set compare.{model}.{key}."
            )
    options = Options(
        **{each.name: getattr(settings.solver, each.name) for each in fields(Options)}
    )
    problem = compare.pop(model or "", lead)
    return Config(
        document.name,
        problem,
        compare,
        lead,
        options,
        notices,
        settings,
        reader.provenance,
        root,
        mandate,
    )
