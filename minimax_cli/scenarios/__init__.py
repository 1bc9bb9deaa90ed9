"""Recipes that turn histories and a date into returns and risks. They read no files or YAML."""
