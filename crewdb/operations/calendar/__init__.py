"""What is in force, and the one gate by which anything comes into force."""
