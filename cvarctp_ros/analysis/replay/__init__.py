"""Reading recorded drives, and checking that the executive decides the same again."""
