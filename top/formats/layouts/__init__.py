"""Files that state a whole problem: our JSON, and the layouts of the benchmarks."""
