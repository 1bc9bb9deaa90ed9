"""A table of accounts, each of whose rows changes a few keys of one config."""
