# Would min-max have helped? Run `minimax backtest`. The prices are made up.
assets: [Equities, Emerging, Property, Credit, Government, Gold]

histories:
  monthly: {file: ../sample_data/prices.csv, kind: prices}

risk_free: 1%

returns:                                        # each is estimated afresh at every trade
  long_run: {history: monthly, last: 5y}
  recent: {history: monthly, last: 1y}
  market: {implied: balanced, risk: long_run, risk_aversion: 2.5}

risks:
  long_run: {history: monthly, last: 5y, estimator: ledoit_wolf}
  recent: {history: monthly, last: 2y}

benchmarks:
  balanced: {Equities: 50%, Emerging: 10%, Credit: 10%, Government: 30%}

model: {type: M3, alpha: 3, benchmarks: none}   # risk is volatility, not tracking error

compare:
  least_variance: {type: M0, alpha: inf, returns: long_run, risks: long_run, benchmarks: none}

holdings: {Equities: 40%, Credit: 20%, Government: 40%}    # where every strategy starts
costs: 10bp

constraints:
  max_weight: 40%

backtest: {rebalance: quarterly}                # it starts once five years are known
