"""Checking a policy against a mission, with code that shares nothing with the search.

The verifier reads only the mission's tables. It computes the beliefs, the drives and the risk
measures again, by the plainest method.
"""

from .claims import verify

__all__ = ["verify"]
