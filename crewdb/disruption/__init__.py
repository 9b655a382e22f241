"""Re-plans the rest of one disrupted day."""
