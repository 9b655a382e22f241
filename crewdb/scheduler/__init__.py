"""Watches files and re-plans on a schedule."""
