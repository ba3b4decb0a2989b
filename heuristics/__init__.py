"""Heuristics that find good routes. Internal: use `top.solve`."""
