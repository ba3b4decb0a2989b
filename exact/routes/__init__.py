"""Branch-price-and-cut over routes."""
