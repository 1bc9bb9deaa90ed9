# Black–Litterman views as one rival among others. The prices and the views are made up.
assets: [Equities, Emerging, Property, Credit, Government, Gold]
risk_free: 2%

histories:
  monthly: {file: ../sample_data/prices.csv, kind: prices}

benchmarks:
  index: {Equities: 40%, Emerging: 10%, Property: 5%, Credit: 15%, Government: 25%, Gold: 5%}

returns:
  market: {implied: index, risk: long_run, risk_aversion: 3}  # what makes the index the best mix
  mine:                                                       # those, moved towards two opinions
    base: market
    risk: long_run
    views:
      - {exposure: {Emerging: 1, Equities: -1}, return: 3%, confidence: 60%}  # Emerging wins by 3%
      - {exposure: {Gold: 1}, return: 5%, confidence: 40%}                    # Gold returns 5%
  recent: {history: monthly, last: 5y}
  wary: {blend: {recent: 25%, market: 75%}}                   # the last five years, mostly doubted

risks:
  long_run: {history: monthly, estimator: ledoit_wolf}
  after_views: {posterior: mine}                              # with the uncertainty left in the views
  storm: {base: long_run, scale: 1.2, toward_one: 25%}        # wilder, and more alike

model:
  type: M3
  returns: [mine, wary]
  risks: [after_views, storm]
  benchmarks: none
  alpha: 1.5                                                  # half the risk aversion above

compare:
  black_litterman: {type: M0, returns: mine, risks: after_views, benchmarks: none}

constraints:
  max_weight: 50%
