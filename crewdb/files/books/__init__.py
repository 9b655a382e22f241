"""Printed working timetables: stations down, and trains across."""
