"""Chances and weights learned from recorded drives."""
