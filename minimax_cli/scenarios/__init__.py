"""Recipes: from histories and a date to returns and risks. No files, and no YAML."""
