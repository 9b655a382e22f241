"""Keeps the calendar: every command that puts something in force is an amendment of it."""
