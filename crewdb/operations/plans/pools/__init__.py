"""Pools of legal duties: finding a stored one, and making a new one."""
