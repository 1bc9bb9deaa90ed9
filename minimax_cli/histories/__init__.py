"""Tables to returns by date: layouts, calendars and checks."""
