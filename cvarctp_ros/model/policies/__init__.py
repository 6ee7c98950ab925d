"""Policies, the rules that make them legal, and their cost distributions."""
