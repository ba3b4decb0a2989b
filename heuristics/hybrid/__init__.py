"""The hybrid search: annealing runs, drafts from coarse levels, and the breeding of their results."""
