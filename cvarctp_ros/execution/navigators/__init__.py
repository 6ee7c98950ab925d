"""How the goal in force reaches the local navigation stack, and how arrival is known."""
