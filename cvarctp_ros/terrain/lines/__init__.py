"""A mission from lines that were drawn."""

from ...model.extras import needs_extra

# This one check covers every module of the package.
with needs_extra("gis", "working with line layers"):
    import pyogrio  # noqa: F401
    import shapely  # noqa: F401
