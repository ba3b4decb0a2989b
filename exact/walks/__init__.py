"""A bound for short routes, with windows: walks through a table of stops and times."""
