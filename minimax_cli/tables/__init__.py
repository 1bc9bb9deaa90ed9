"""Reads tables of names, numbers and dates from files, in the forms that people save them in."""
