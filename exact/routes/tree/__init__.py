"""The search over subproblems, and its record for a proof."""
