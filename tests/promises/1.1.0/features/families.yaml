# Families, tails, forecasts and beliefs. The prices are made up.
assets: [Equities, Government, Gold]
histories:
  monthly: {file: ../sample_data/prices.csv, kind: prices}
  predicted: {file: predicted.csv, kind: returns}
returns:
  eras: {history: monthly, last: 120, split: 2}
  bad: {history: monthly, worst: 80%, by: Equities}
  good: {history: monthly, best: 90%}
  drawn: {history: monthly, bootstrap: 2, seed: 1}
  next: {forecast: predicted}
risks:
  eras: {history: monthly, last: 120, split: 2}
  errors: {history: monthly, forecasts: predicted, from: 2024}
model: {type: M1, risks: errors, alpha: 4, beliefs: {eras: 50%, bad: 10%, next: 40%}, caution: 40%}
compare:
  paired: {type: M2, pairs: {era: {returns: eras, risk: eras}}}
