"""Proposes a first rule file from a timetable."""
