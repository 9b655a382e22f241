"""Chooses duties from a pool."""
