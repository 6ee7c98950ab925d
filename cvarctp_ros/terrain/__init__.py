"""Builds missions from GIS layers and rasters of Mars, the Moon or the Earth.

`lines` imports a network that was drawn in a GIS. `surface` derives one from an elevation raster.
The other modules read the files and handle coordinate reference systems (CRS) for both. "Local"
coordinates are metres in the mission's frame, and "map" coordinates are in a file's CRS.
"""
