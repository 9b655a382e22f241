"""The search of a pool whose columns are all listed."""
