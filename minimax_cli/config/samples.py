"""The settings of a scenario that is estimated from a history, as recipes."""

from __future__ import annotations

from collections.abc import Collection

from minimax_cli import ceilings
from minimax_cli.config.document import Place
from minimax_cli.config.histories import window
from minimax_cli.config.lineup import declared
from minimax_cli.config.scalars import length
from minimax_cli.config.settings.recipes import EstimatedRisk, ForecastReturns, MeanReturns, Sampled
from minimax_cli.config.sources import Sources
from minimax_cli.errors import quoted
from minimax_cli.scenarios.estimates import Covariance, Forecast, Mean, Resampled, Sample, Tail
from minimax_cli.scenarios.moment import Recipe
from minimax_cli.scenarios.past import Length, Span


class SampleReader:
    def __init__(
        self, sources: Sources, histories: Collection[str], benchmarks: Collection[str]
    ) -> None:
        self._assets, self._histories = sources.roster.names, histories
        self._benchmarks = benchmarks

    def read(self, given: Sampled | ForecastReturns, place: Place) -> Recipe | list[Recipe]:
        """A list is a family."""
        if isinstance(given, ForecastReturns):
            history = declared(given.forecast, self._histories, place / "forecast")
            return Forecast(str(place), history)
        history = declared(given.history, self._histories, place / "history")
        last = None if given.last is None else Length(*length(given.last))
        span = Span(str(place), history, window(given, place), last)
        tail, blocks = self._tail(given, place), given.split or 1
        ceilings.SCENARIOS.check(blocks, str(place / "split"))
        samples = [Sample(span, block, blocks, tail) for block in range(blocks)]
        if isinstance(given, EstimatedRisk):
            made: list[Recipe] = [self._covariance(given, place, each) for each in samples]
        elif isinstance(given, MeanReturns) and (given.bootstrap or given.seed is not None):
            return self._resampled(given, place, samples[0])
        else:
            made = [Mean(each) for each in samples]
        return made if given.split else made[0]

    def _tail(self, given: Sampled, place: Place) -> Tail | None:
        if given.worst and given.best:
            raise (place / "best").error("is given beside `worst`. Make a scenario of each.")
        if not (share := given.worst or given.best):
            if given.by is not None:
                raise (place / "by").error("ranks the periods for `worst` or `best`. Add one.")
            return None
        asset = None
        if given.by is not None:
            declared(given.by, [*self._benchmarks, *self._assets], place / "by")
            asset = self._assets.index(given.by) if given.by in self._assets else None
            if asset is not None and given.by in self._benchmarks:
                raise (place / "by").error(
                    f"names {quoted(given.by)}, which is both an asset and a benchmark. "
                    "Rename the benchmark."
                )
        return Tail(float(share), given.best is not None, given.by, asset)

    def _resampled(self, given: MeanReturns, place: Place, sample: Sample) -> list[Recipe]:
        if given.bootstrap is None:
            raise (place / "seed").error("is for `bootstrap`. Add that, or remove this.")
        if given.split:
            raise (place / "split").error(
                "is given beside `bootstrap`, and each makes a family. Make a scenario of each."
            )
        draws, at = given.bootstrap, str(place / "bootstrap")
        ceilings.SCENARIOS.check(draws, at)
        ceilings.RESULT_ROWS.check(draws * len(self._assets), at)
        return [Resampled(sample, given.seed or 0, draw, draws) for draw in range(draws)]

    def _covariance(self, given: EstimatedRisk, place: Place, sample: Sample) -> Recipe:
        for key, estimator in (("half_life", "ewma"), ("factors", "factor")):
            if (getattr(given, key) is None) == (given.estimator == estimator):
                raise place.error(
                    f"needs `{key}` with `estimator: {estimator}`, and only with that."
                )
        if given.estimator in ("sample", "ewma"):
            ceilings.DENSE_ASSETS.check(len(self._assets), str(place))
        if given.forecasts is not None:
            declared(given.forecasts, self._histories, place / "forecasts")
        return Covariance(sample, given.estimator, given.half_life, given.factors, given.forecasts)
