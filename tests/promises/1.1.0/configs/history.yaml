# From a price history alone: the long run and a crisis, as rivals. The prices are made up.
assets: [Equities, Emerging, Property, Credit, Government, Gold]

histories:
  monthly: {file: ../sample_data/prices.csv, kind: prices}    # the dates give the frequency

returns:
  long_run: {history: monthly}
  crisis: {history: monthly, from: 2015, to: 2016}            # a year means all of it

risks:
  long_run: {history: monthly, estimator: ledoit_wolf}
  crisis: {history: monthly, from: 2015, to: 2016}
  recent: {history: monthly, estimator: ewma, half_life: 24}  # in months, as the history is

model:
  type: M3
  alpha: 3

constraints:
  max_weight: 40%
