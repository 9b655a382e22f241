"""Links duties into repeating cycles, and bounds their number."""
