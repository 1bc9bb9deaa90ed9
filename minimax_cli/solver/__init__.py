"""Solving a problem at one α, and proving that the answer is optimal.

`model/` compiles a problem to a `StandardForm`: a convex objective with max terms, convex
constraint rows, and finite bounds on the weights. From there, read in this order:

1. `solver` is the way in. It warm-starts each α from the last, and handles regret, α = 0 and inf.
2. `sqp` is the paper's sequential quadratic programming loop. Its four steps are in `merit` and
   `qp/` (the subproblem), `certificate` (the test for optimality), `linesearch` and `hessian`.
3. `certificate` bounds the optimum from below by weak duality. No `Solution` is made without it.
4. `region` makes the bounds finite, and finds where to start, through `feasibility` and
   `phase_one`. Where nothing is feasible, `conflict` says why.
5. `predictor` extrapolates along a frontier. `ellipsoid` and `tails` wrap the loop for terms that
   are not smooth: a norm, and CVaR.
6. `discrete/` is branch and bound, for counts and minimum sizes. `parity` finds risk parity.

Some words keep one sense throughout:

- A *term* is a convex function of the weights, from `model/terms/`. A *row* is a sum of terms. A
  *max term* is a group of rows whose highest counts in the objective.
- A *breakpoint* is a weight at which a slope jumps, and a *piece* is the range between two.
- A `Risk` is a covariance, or any semidefinite matrix held as one, such as a Hessian's part.
- The *scale* is the objective's natural size. Tolerances are shares of it.

The equation numbers are those of Rustem, Becker and Marty (2000), whose α is the aversion to risk
and whose λ is the multiplier of each scenario.
"""
