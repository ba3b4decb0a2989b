"""Batches of instances: where they run and how their results are kept."""
