"""The public functions, which wire solvers and validator together."""
