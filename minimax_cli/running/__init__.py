"""A command from its config to its files: alone under a watchdog, or many on a pool."""
