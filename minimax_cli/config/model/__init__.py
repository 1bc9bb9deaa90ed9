"""A model's settings, as the scenarios and the objective of a problem."""
