"""Commands that measure the project. docs/benchmarks.md lists them."""
