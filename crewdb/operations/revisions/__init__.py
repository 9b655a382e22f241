"""Revisions: what each one did, and taking it back."""
