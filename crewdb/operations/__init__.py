"""What each command does to a loaded state. Nothing here opens the database or prints."""
