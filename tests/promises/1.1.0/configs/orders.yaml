# From a broker's export to orders in whole shares: few holdings, few trades, and no dust.
# All data are made up, the account and its prices too.

assets: ../sample_data/assets.csv
returns: ../sample_data/forecasts.csv        # each column is a scenario: core, doom, prosperity
risks:
  forecast_error: ../sample_data/forecast_error.csv
  historical: ../sample_data/historical.csv
benchmarks: ../sample_data/benchmarks.csv

model:
  type: M3
  alpha: 20
  benchmarks: index

holdings:
  file: ../sample_data/broker_export.csv
  kind: quantities                           # numbers of shares, valued at the prices below
  others: cash                               # its CASH line is money to invest
costs: 15bp                                  # of each purchase and each sale

constraints:
  max_weight: 25%
  max_holdings: 12
  min_position: 2%                           # a position is 0, or at least this
  max_trades: 8
  min_trade: 0.25%                           # and so is a trade
  limits:
    - {name: duration, exposure: duration, relative_to: index, min: -1.5, max: 1.5}

orders:
  prices: ../sample_data/last_prices.csv     # one for every asset, held or not
  lot: 1                                     # whole shares; 0.001 for fractions
  cash: 5000                                 # a deposit; a negative one is a withdrawal
  fee: 1.50                                  # money for each order
