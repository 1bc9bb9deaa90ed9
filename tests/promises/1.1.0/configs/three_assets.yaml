# The smallest useful config: three assets and two rival forecasts. The numbers are made up.
assets: [stocks, bonds, gold]

returns:
  boom: {stocks: 9%, bonds: 2%, gold: 1%}
  bust: {stocks: -3%, bonds: 4%, gold: 7%}

risks:
  usual:
    volatility: {stocks: 16%, bonds: 6%, gold: 15%}
    correlation:
      - [1.0, 0.1, 0.0]
      - [0.1, 1.0, 0.2]
      - [0.0, 0.2, 1.0]

model:
  type: M1       # the best worst case over the forecasts
  alpha: 1       # risk aversion, from 0 to inf

constraints:
  max_weight: 60%
