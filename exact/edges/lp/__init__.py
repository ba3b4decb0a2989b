"""The LP over edges, and the bounds that its duals give."""
