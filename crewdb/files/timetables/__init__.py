"""Files in, services out."""
