"""This package turns YAML into validated settings, and those into a Problem.

It keeps track of files and line numbers, so that messages can name them.
"""
