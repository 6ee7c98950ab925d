"""Readers of route networks in other programs' formats."""
