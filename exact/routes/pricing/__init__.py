"""Finding the routes that are most profitable at given duals."""
