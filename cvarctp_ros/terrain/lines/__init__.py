"""Builds a mission from lines drawn in a GIS (`cvarctp import`).

`importing` runs the steps: `graph` builds the graph, `marking` decides which edges are uncertain,
and `costs` gives them their costs and probabilities.
"""

from ...model.extras import needs_extra

# This one check covers every module of the package.
with needs_extra("gis", "working with line layers"):
    import pyogrio  # noqa: F401
    import shapely  # noqa: F401
