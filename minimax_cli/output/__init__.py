"""This package turns results into reports, tables and charts, and writes them out atomically."""
