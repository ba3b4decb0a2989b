"""Branch-and-cut over edges."""
