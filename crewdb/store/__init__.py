"""Connections, locks, migrations, and reading and writing tables."""
