"""Seeded drives of a policy and of its baselines."""

from .simulation import Drives, Estimate, simulate

__all__ = ["Drives", "Estimate", "simulate"]
