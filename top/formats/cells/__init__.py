"""What one cell holds: a number, a time, a position or a name. Every reader goes through these."""
