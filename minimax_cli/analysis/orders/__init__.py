"""From solved weights to orders in whole lots. `rounding.make_orders` is the way in."""
