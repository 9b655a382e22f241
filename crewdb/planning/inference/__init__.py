"""Infers rules from the duties that a depot works."""
