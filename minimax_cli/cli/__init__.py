"""The command line, with a small file for each command that parses, calls and prints."""
