"""The `edge_observer` node."""
