"""The executive, a pure state machine that walks a policy, and its journal."""
