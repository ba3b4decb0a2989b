"""The augmented large neighbourhood search of Kim, Li and Johnson (2013)."""
