"""The compiled search on a grid of weeks. A move is priced only as far as the rules reach."""
