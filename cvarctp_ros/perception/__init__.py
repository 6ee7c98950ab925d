"""From costmaps and poses to the outcomes of edges."""
