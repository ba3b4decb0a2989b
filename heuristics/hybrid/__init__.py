"""Ruin and recreate with annealing, restarted from a pool of solutions."""
