"""Tables, charts and the report, and publishing them safely."""
