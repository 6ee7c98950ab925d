"""The risk measures that a plan can minimise."""
