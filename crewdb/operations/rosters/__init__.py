"""Changes to the week and its roster."""
