"""Walking a config forward through its history, trading on nothing but the past."""
