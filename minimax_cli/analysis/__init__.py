"""Frontiers, targets, cross-evaluation and pooling, built on the solver."""
