"""What all readers share: text, documents, tables, units and coordinate frames."""
