"""Readers of recorded drives: bags, journals and tables of outcomes."""
