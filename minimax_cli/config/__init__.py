"""YAML, to validated settings, to a Problem. Knows files and line numbers."""
