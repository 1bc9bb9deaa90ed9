"""Turns a model's settings into the scenarios and the objective of a problem."""
