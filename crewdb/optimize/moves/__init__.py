"""The ways from a relaxation to whole solutions, and from those to better ones."""
