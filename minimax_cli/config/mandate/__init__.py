"""Reads what every model shares: holdings, costs, bounds, limits and the account."""
