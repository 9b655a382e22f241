"""The Transit Operational Data Standard."""
