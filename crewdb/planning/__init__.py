"""Turns duties and rules into covering problems, and their solutions into checked plans."""
