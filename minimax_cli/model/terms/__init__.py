"""The convex functions of the weights from which objectives and constraints are made.

Each kind has a file of its own, and is the only place where its formula stands. The solver, the
certificate, the orders, the backtest and the reports all ask the term.
"""
