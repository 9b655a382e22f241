"""Trips that are given stop by stop."""
