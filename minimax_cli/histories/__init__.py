"""Turns tables of prices or returns into returns by date, with their calendars and data checks."""
