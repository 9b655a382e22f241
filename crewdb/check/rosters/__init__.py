"""Checks rosters against the [roster] settings. It shares no logic with the rostering engine."""
