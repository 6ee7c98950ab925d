"""Simulated robots, and the bag player."""
