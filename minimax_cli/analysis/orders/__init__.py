"""Rounds solved weights to orders in whole lots. The entry point is `rounding.make_orders`.

Throughout, a *cap* is a constraint of the form f(orders) <= most, and its *miss* is the amount by
which it is violated.
"""
