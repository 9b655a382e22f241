"""The search of a pool whose columns are found by pricing."""
