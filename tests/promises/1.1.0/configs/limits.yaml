# A mandate with limits on risk and on loss, and a range round each forecast.
# All data are made up. Returns and risks are decimals per year; 5% and 25bp work too.

assets: ../sample_data/assets.csv
returns: ../sample_data/forecasts.csv        # each column is a scenario: core, doom, prosperity
risks:
  forecast_error: ../sample_data/forecast_error.csv
  historical: ../sample_data/historical.csv
benchmarks: ../sample_data/benchmarks.csv    # index and short_index
risk_free: 3%                                # what is not invested earns this

model:
  type: M1
  alpha: 2
  returns: [core, prosperity]                # doom is no rival here: it has a limit instead
  risks: forecast_error
  benchmarks: index
  uncertainty: {ellipsoid: forecast_error, radius: 0.05}    # or {box: 1%}

constraints:
  budget: [90%, 100%]                        # up to a tenth may stay in cash
  max_active: {index: 8%}                    # each weight within 8 points of the index's
  limits:
    - {name: te, risk: all, relative_to: index, max: 1.5%}  # on either risk model
    - {name: stress, return: doom, min: 3.75%}
