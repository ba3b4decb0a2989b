"""The search over subproblems."""
