"""The rule language: SQL expressions about a duty, read into terms."""
