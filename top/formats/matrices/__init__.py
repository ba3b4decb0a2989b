"""Travel between nodes, in each form that it comes in."""
