"""YAML text, or the arguments of a call, as a tree of keys that knows where each was written."""
