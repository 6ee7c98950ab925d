"""Reading, editing and writing mission files."""
