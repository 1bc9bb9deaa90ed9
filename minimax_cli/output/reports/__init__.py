"""Each command's result, as plain tables and sentences."""
