"""Ruin and recreate with annealing: one run from one solution."""
