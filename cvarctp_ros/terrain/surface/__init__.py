"""Builds a mission from an elevation raster, with no drawn lines (`cvarctp terrain`).

`request` reads the inputs, and `ground` classifies each cell as sure, doubtful or forbidden.
`builder` then selects crossings of doubtful ground, which become uncertain edges, and paths over
sure ground, which become deterministic edges. `document` writes the mission.
"""

from ...model.extras import needs_extra

# This one check covers every module of the package.
with needs_extra("gis", "making a mission from a raster"):
    import rasterio  # noqa: F401
    import scipy  # noqa: F401
    import shapely  # noqa: F401
