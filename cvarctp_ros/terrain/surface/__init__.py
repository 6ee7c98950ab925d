"""A mission from an elevation raster, with nothing drawn."""
