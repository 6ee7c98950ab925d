"""The compiled kernel, or None where it could not be built."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import cvarctp_ros._kernel as KERNEL
else:
    try:
        KERNEL = importlib.import_module("cvarctp_ros._kernel")
    except ImportError:
        KERNEL = None

__all__ = ["KERNEL"]
