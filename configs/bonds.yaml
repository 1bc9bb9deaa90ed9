# An international bond fund, from yields and exchange rates to orders. All data are made up.
# Try `minimax validate`, `solve`, `frontier` and `backtest`.

assets: ../sample_data/bond_assets.csv       # each has a country, a currency and a maturity

currency:
  base: EUR                                  # every return, risk and amount is in euros
  rates: {file: ../sample_data/exchange_rates.csv, per: EUR}
  hedge: {USD: 50%, JPY: 100%}               # pounds are not hedged
  interest: {file: ../sample_data/short_rates.csv, units: percent}

histories:
  curve:
    kind: yields
    units: percent
    files:
      - ../sample_data/bond_yields.csv
      - {file: ../sample_data/short_rates.csv, rename: {EUR: EUR_DEPOSIT}}

risk_free: {file: ../sample_data/short_rates.csv, column: EUR, kind: yields, units: percent}

returns:                                     # three rival views of the coming year
  core: {yields: curve}                      # nothing moves
  doom:                                      # a flight to safety
    yields: curve
    change: {by: country, DE: -30bp, US: -60bp, UK: 40bp}
    fx: {USD: 3%, GBP: -6%, JPY: 6%}
  prosperity:                                # growth, and dearer money
    yields: curve
    change: {by: country, DE: 30bp, US: 40bp, UK: -10bp, JP: 20bp}
    fx: {USD: -2%, GBP: 4%, JPY: -5%}

risks:
  long_run: {history: curve, last: 5y}
  recent: {history: curve, last: 2y, estimator: ledoit_wolf}

model: {type: M3, alpha: 5}

holdings: {file: ../sample_data/bond_positions.csv, kind: quantities, others: cash}
costs: 5bp

constraints:
  max_weight: 30%
  limits:
    - {name: duration, exposure: duration, min: 3, max: 6}   # worked out from each date's yields
    - {name: country, each: country, max: 50%}

orders:
  prices: ../sample_data/bond_positions.csv  # in euros, dollars, pence and yen

backtest: {rebalance: quarterly}
