"""Lists of staff and of leave."""
