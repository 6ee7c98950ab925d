"""Extracting the serialised messages from a bag's files, however the recording ended."""
