# A factor model, its stress and an estimated one, at the best Sharpe ratio. All data are made up.
assets: {history: monthly, exclude: [Property, Credit]}
risk_free: 1%
histories:
  monthly: {file: ../sample_data/prices.csv, kind: prices, checked: [Gold]}
returns:
  boom: [9%, 11%, 2%, 3%]
  bust: {Equities: 2%, Emerging: 1%, Government: 3.5%, Gold: 5%}
risks:
  given:
    loadings:
      Equities: {market: 1, rates: 0}
      Emerging: {market: 1.3, rates: 0.1}
      Government: {market: -0.1, rates: 1}
      Gold: {market: 0.1, rates: 0.4}
    factor_covariance: [[0.022], [0.001, 0.003]]
    specific_volatility: [4%, 10%, 1%, 14%]
  storm: {base: given, scale: 1.2, toward_one: 20%}
  estimated: {history: monthly, estimator: factor, factors: 2}
  mixed: {blend: {given: 0.5, estimated: 0.5}}
model: {type: M3, max_sharpe: true}
