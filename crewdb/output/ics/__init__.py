"""Drivers' calendars."""
