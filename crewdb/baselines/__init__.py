"""The papers' own heuristics."""
