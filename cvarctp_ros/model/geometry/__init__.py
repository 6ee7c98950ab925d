"""Lines, coordinate frames and the transforms between them."""
