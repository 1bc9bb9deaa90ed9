# One house view for many accounts. All data are made up, the accounts too.
#
#   minimax batch config.yaml --accounts clients.csv --format csv,html
#
# Each row of ../sample_data/clients.csv changes a few of the keys below. On its own, this config
# runs the first account.

assets:
  Equities: {class: equity}
  Emerging: {class: equity}
  Property: {class: real}
  Credit: {class: bonds}
  Government: {class: bonds}
  Gold: {class: real}

histories:
  monthly: {file: ../sample_data/prices.csv, kind: prices}
returns:
  core:      {Equities: 7.5%, Emerging: 9%, Property: 6.5%, Credit: 4.5%, Government: 3.5%, Gold: 3%}
  slowdown:  {Equities: 5.5%, Emerging: 5%, Property: 4.5%, Credit: 4%, Government: 3.5%, Gold: 3%}
  inflation: {Equities: 6%, Emerging: 7%, Property: 7%, Credit: 2.5%, Government: 1.5%, Gold: 6%}
risks:
  usual:  {history: monthly}
  crisis: {history: monthly, from: 2015, to: 2016}

model: {type: M3, target_risk: 10%}

holdings:
  file: ../sample_data/custodian.csv         # one export holds every account
  kind: quantities
  others: cash
  where: {Account: 1001}
costs: 10bp

constraints:
  max_weight: 45%
  limits:
    - {name: equity, where: {class: equity}, max: 60%}

orders:
  prices: ../sample_data/fund_prices.csv
  lot: 1
