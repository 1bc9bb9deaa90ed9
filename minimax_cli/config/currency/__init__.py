"""Reads `currency`, and brings amounts and histories into the base currency."""
