"""A mission from an elevation raster, with nothing drawn."""

from ...model.extras import needs_extra

# This one check covers every module of the package.
with needs_extra("gis", "making a mission from a raster"):
    import rasterio  # noqa: F401
    import scipy  # noqa: F401
    import shapely  # noqa: F401
