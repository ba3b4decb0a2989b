"""Checks that share no arithmetic with the solvers. Internal: use `top.check`."""
