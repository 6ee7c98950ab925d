"""Choosing one action at a time, where no whole policy can be proven optimal."""
