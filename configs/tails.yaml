# A pension: two providers' assumptions as rivals, and a limit on tail loss. All data are made up.
# Try `minimax solve`, `frontier` and `evaluate`.

assets: [Equities, Emerging, Property, Credit, Government, Gold]

histories:
  monthly: {file: ../sample_data/prices.csv, kind: prices}

returns:
  north:                                     # this provider quotes compound returns
    file: ../sample_data/provider_north.csv
    column: Compound return
    geometric: usual
    rename: {Global equity: Equities, Emerging equity: Emerging, Real estate: Property}
  south: {file: ../sample_data/provider_south.csv, column: Arithmetic return}

risks:                                       # each has outcomes that span a year
  usual: {history: monthly, horizon: 12}     # every run of 12 months in the history
  house: {simulate: 20000, returns: south, risk: usual, degrees: 5, seed: 1}
  actuary: {draws: ../sample_data/actuary_draws.csv, probability: p}

benchmarks:
  parity: {risk_parity: [usual, actuary]}    # for comparison in a backtest

model: {type: M3, alpha: 1, benchmarks: none}

compare:
  least_tail_loss: {type: M3, risk_measure: cvar, level: 90%, alpha: inf, benchmarks: none}

constraints:
  max_weight: 40%
  limits:
    - {name: bad_year, cvar: all, level: 90%, max: 12%}   # the mean of the worst year in ten
