"""Puts people and dates on a roster."""
