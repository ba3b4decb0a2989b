"""Windows, loads and unequal vehicles, as small pieces that the hybrid search calls.

Each kernel here takes the graph's `rules`. For a plain problem those are None, and numba then compiles only
the kernel's first branch, so that it costs nothing.
"""
