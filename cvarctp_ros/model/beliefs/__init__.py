"""The probability of each outcome, and how observations change it."""
