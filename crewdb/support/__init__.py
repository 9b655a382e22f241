"""Compiling, threads, workers, time budgets, progress and atomic writes."""
