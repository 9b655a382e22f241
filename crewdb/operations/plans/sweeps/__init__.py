"""Sweeps: planning alternatives beside the plan that is shown."""
