"""The rule model, and a plain checker that shares no logic with the search."""
