"""A backtest's result, and a config at a date. The example's prices are made up."""

from minimax_cli import backtest, load_config, solve

found = backtest(load_config("configs/backtest.yaml", ["backtest.from=2023"]), 2, only_minimax=True)
track, summary = found.tracks["minimax"], found.summary["minimax"]
print(found.status, found.dates[0], f"{summary.sharpe:.7f} {track.values[-1]:.7f}")
print(*(f"{trade.date} {trade.turnover + 1:.7f}" for trade in track.trades))
print(f"{solve(load_config('configs/backtest.yaml', as_of='2020-06')).worst_return:.8f}")
