"""Policies and bounds that improve while an exact search runs."""
