"""Changes to the staff, their dates and their days."""
