"""Routes for a model that a user has changed, from a heuristic that knows nothing of the changes."""
