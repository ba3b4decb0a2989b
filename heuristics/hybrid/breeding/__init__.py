"""New solutions from the parts of old ones."""
