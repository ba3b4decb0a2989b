"""Dynamic programming over the edges that are left, where they form a narrow graph."""
