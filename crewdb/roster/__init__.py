"""Links duties into repeating cycles, bounds their number, and puts people on them."""
