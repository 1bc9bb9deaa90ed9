"""Subproblem (3.4): pieces, the working set, the reduced problem and the call to quadprog."""
