"""The executive's private state, its event handlers and its decision loop."""
