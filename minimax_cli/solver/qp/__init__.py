"""The quadratic programme of each SQP iteration, which is the paper's subproblem (3.4).

From the outside in: `pieces` makes it smooth, `subproblem` chooses the free variables,
`working_set` and `bounds` choose the rows, `reduced` shrinks it to their span with the help of
`factorisation`, and `adapter` calls quadprog. `crash` and `normal` give a large one a good start.
"""
