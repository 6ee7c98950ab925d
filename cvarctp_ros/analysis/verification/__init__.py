"""Checking a policy against a mission, with code that shares nothing with the search.

It reads the mission's tables and nothing else: the beliefs, the drives and the risk measures are
all worked out again here, in the plainest way.
"""

from .figures import verify

__all__ = ["verify"]
