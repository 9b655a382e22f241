"""Converges the relaxation, and proves lower bounds from its duals."""
