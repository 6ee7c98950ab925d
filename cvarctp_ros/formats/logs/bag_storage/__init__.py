"""From a bag's files to its serialised messages, however the recording ended."""
