"""Covering problems: rows, columns and costs, and nothing about trains."""
