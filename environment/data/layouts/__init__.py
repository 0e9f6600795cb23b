"""What the columns and row labels of a table mean: by a map, a known portal, or their words."""
