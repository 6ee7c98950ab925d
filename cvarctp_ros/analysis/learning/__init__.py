"""Learns probabilities and hypothesis weights from recorded drives."""
