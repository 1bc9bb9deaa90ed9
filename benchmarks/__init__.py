"""Timings against other solvers. Run `make bench`."""
