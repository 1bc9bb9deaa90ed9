"""Running a command from config to output files: alone under a watchdog, or many on workers."""
