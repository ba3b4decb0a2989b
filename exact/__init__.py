"""Solvers that prove upper bounds. Internal: use `top.exact`."""
