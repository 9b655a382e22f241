"""Reads and writes the tables, one kind of thing to a file."""
