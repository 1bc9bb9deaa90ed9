"""The settings of a scenario that is estimated from a history, as recipes."""

from __future__ import annotations

from collections.abc import Collection

from minimax_cli import ceilings
from minimax_cli.config.model.scenarios import declared
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.recipes import EstimatedRisk, ForecastReturns, MeanReturns, Sampled
from minimax_cli.config.settings.scalars import length
from minimax_cli.config.sources.arrays import Sources
from minimax_cli.config.sources.windows import window
from minimax_cli.errors import quoted
from minimax_cli.scenarios.context import Recipe
from minimax_cli.scenarios.estimates import Covariance, Forecast, Mean, Resampled, Sample, Tail
from minimax_cli.scenarios.point_in_time import EstimationWindow, Lookback


class SampleReader:
    """A reader of the returns and risks that are estimated from a history."""

    def __init__(
        self, sources: Sources, histories: Collection[str], benchmarks: Collection[str]
    ) -> None:
        self._assets, self._histories = sources.asset_index.names, histories
        self._benchmarks = benchmarks

    def read(
        self, given: Sampled | ForecastReturns, location: ConfigLocation
    ) -> Recipe | list[Recipe]:
        """Returns a scenario's recipe, or a list of them for a `split` or a `bootstrap`."""
        if isinstance(given, ForecastReturns):
            history = declared(given.forecast, self._histories, location / "forecast")
            return Forecast(str(location), history)
        history = declared(given.history, self._histories, location / "history")
        last = None if given.last is None else Lookback(*length(given.last))
        span = EstimationWindow(str(location), history, window(given, location), last)
        tail, blocks = self._tail(given, location), given.split or 1
        ceilings.SCENARIOS.check(blocks, str(location / "split"))
        samples = [Sample(span, block, blocks, tail) for block in range(blocks)]
        if isinstance(given, EstimatedRisk):
            made: list[Recipe] = [self._covariance(given, location, each) for each in samples]
        elif isinstance(given, MeanReturns) and (given.bootstrap or given.seed is not None):
            return self._resampled(given, location, samples[0])
        else:
            made = [Mean(each) for each in samples]
        return made if given.split else made[0]

    def _tail(self, given: Sampled, location: ConfigLocation) -> Tail | None:
        if given.worst and given.best:
            raise (location / "best").error("is given beside `worst`. Make a scenario of each.")
        if not (share := given.worst or given.best):
            if given.by is not None:
                raise (location / "by").error("ranks the periods for `worst` or `best`. Add one.")
            return None
        asset = None
        if given.by is not None:
            declared(given.by, [*self._benchmarks, *self._assets], location / "by")
            asset = self._assets.index(given.by) if given.by in self._assets else None
            if asset is not None and given.by in self._benchmarks:
                raise (location / "by").error(
                    f"names {quoted(given.by)}, which is both an asset and a benchmark. "
                    "Rename the benchmark."
                )
        return Tail(float(share), given.best is not None, given.by, asset)

    def _resampled(
        self, given: MeanReturns, location: ConfigLocation, sample: Sample
    ) -> list[Recipe]:
        if given.bootstrap is None:
            raise (location / "seed").error("is for `bootstrap`. Add that, or remove this.")
        if given.split:
            raise (location / "split").error(
                "is given beside `bootstrap`, and each makes a family. Make a scenario of each."
            )
        draws, at = given.bootstrap, str(location / "bootstrap")
        ceilings.SCENARIOS.check(draws, at)
        ceilings.RESULT_ROWS.check(draws * len(self._assets), at)
        return [Resampled(sample, given.seed or 0, draw, draws) for draw in range(draws)]

    def _covariance(self, given: EstimatedRisk, location: ConfigLocation, sample: Sample) -> Recipe:
        for key, estimator in (("half_life", "ewma"), ("factors", "factor")):
            if (getattr(given, key) is None) == (given.estimator == estimator):
                raise location.error(
                    f"needs `{key}` with `estimator: {estimator}`, and only with that."
                )
        if given.estimator in ("sample", "ewma"):
            ceilings.DENSE_ASSETS.check(len(self._assets), str(location))
        if given.forecasts is not None:
            declared(given.forecasts, self._histories, location / "forecasts")
        if given.horizon > 1 and (sample.tail or given.forecasts):
            raise (location / "horizon").error(
                "compounds returns that follow each other, so does not go with `worst`, `best` or "
                "`forecasts`. Remove one."
            )
        how = given.estimator, given.half_life, given.factors
        return Covariance(sample, *how, given.forecasts, given.horizon)
