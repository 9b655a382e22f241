"""Chooses what each crew does for the rest of a disrupted day."""
