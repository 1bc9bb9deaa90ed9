"""Bytes to a table of names, numbers and dates, as people save them."""
