"""Re-plans the rest of a disrupted day, and stores it beside the standing plan."""
