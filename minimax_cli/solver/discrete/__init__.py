"""Branch and bound, for caps on the number of holdings or trades and for minimum sizes.

`branch_and_bound` is the way in. `choices` cuts each weight's range into convex parts, and `tree`
branches on those. `nodes` solves each node's convex relaxation, mostly by the quick Newton steps of
`newton` and `step` on the `scaled_form`, and otherwise by the full solver (`restricted`). `bound`
proves each node's lower bound, which `diagonal` makes tight. `perspective` and `count_rows` only
steer a node's solve. `dive`, `swap` and `milp` find good portfolios, and `conflicts` says why there
is none.
"""
