# M0, mean-variance: trust one forecast and one risk model.
# All data are made up. Returns and risks are decimals per year; 5% and 25bp work too.

assets: ../sample_data/assets.csv            # names, then attributes that limits can use
returns: ../sample_data/forecasts.csv        # each column is a scenario: core, doom, prosperity
risks:
  forecast_error: ../sample_data/forecast_error.csv
  historical: ../sample_data/historical.csv
benchmarks: ../sample_data/benchmarks.csv    # index and short_index

model:
  type: M0
  alpha: 10                                  # risk aversion, from 0 to inf; or target_risk: 2%
  returns: core
  risks: forecast_error
  benchmarks: index

constraints:                                 # long only and fully invested, unless you say otherwise
  max_weight: 25%
  limits:
    - {name: currency, each: currency, max: 45%}
    - {name: money_market, where: {class: money_market}, max: 35%}
    - {name: duration, exposure: duration, relative_to: index, min: -1.5, max: 1.5}
