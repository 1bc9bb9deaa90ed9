"""The search over counts and minimum sizes: branch and bound, with diving and swapping."""
