"""The plain checker of duties, plans, rosters and dated days. It imports no engine."""
