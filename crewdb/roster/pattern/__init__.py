"""Chooses the pattern of work and rest before the turns, as a flow of crews through states."""
