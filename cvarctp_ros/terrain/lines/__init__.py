"""A mission from lines that were drawn."""
