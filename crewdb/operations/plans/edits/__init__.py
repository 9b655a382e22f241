"""Changes to a plan by hand."""
