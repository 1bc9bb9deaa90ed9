"""Walk-forward backtests, in which each trade uses only the data known at its date."""
