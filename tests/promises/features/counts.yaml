# Counts, minimum sizes, a box, cash and orders, on a book so small that each has one answer.
# All data are made up.
assets:
  AAA: {sector: tech, duration: 0}
  BBB: {sector: tech, duration: 0}
  CCC: {sector: energy, duration: 0}
  DDD: {sector: bonds, duration: 7}
  EEE: {sector: bonds, duration: 2}
risk_free: 1%
returns:
  boom: [12%, 10%, 7%, 2%, 2.5%]
  bust: [-4%, -1%, 3%, 6%, 3%]
risks:
  usual:
    volatility: [25%, 20%, 22%, 7%, 2%]
    correlation: [[1], [0.6, 1], [0.3, 0.3, 1], [-0.1, -0.1, 0, 1], [0, 0, 0, 0.7, 1]]
benchmarks:
  index: {AAA: 20, BBB: 20, CCC: 10, DDD: 30, EEE: 20, kind: values}
model: {type: M1, alpha: 1, benchmarks: none, uncertainty: {box: 0.2%}}
holdings: {AAA: 40, BBB: 10, EEE: 55, CASH: 700, kind: quantities, others: cash}
costs: {AAA: 10bp, BBB: 10bp, CCC: 20bp, DDD: 5bp, EEE: 2bp}
constraints:
  budget: [95%, 100%]
  max_holdings: 3
  min_position: 10%
  max_trades: 4
  min_trade: 2%
  max_active: {index: 40%}
  limits:
    - {name: duration, exposure: duration, max: 4.5}
solver: {max_nodes: 500, max_gap: 1bp}
orders:
  prices: {AAA: 151.5, BBB: 88.2, CCC: 61.75, DDD: 97.3, EEE: 101.1}
  lot: 1
  cash: 1000
  fee: 1
