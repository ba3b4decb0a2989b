"""Benchmark instances by name, and the values published for them."""
