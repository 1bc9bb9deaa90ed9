"""Parses YAML, or a call's arguments, into a tree of keys that records where each was written."""
