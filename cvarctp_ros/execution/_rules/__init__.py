"""The executive's rules, as functions of the values that they need."""
