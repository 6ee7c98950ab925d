"""The planning problem and its solution: networks, beliefs, missions, objectives and policies."""
