"""A generator for kernels (splitmix64), whose state is an array that the caller owns."""

from __future__ import annotations

import numpy as np

from top.problem.jit import inline, kernel


def generator(*seeds: int) -> np.ndarray:
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64)


def spawned(chance: np.random.Generator) -> np.ndarray:
    """A generator for kernels, seeded by one for Python."""
    return chance.integers(1 << 64, size=1, dtype=np.uint64)


@inline
def uniform(rng: np.ndarray) -> float:
    """A number in [0, 1)."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    z = rng[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z >> np.uint64(11)) * 2.0**-53


@inline
def below(rng: np.ndarray, count: int) -> int:
    return int(uniform(rng) * count)


@kernel
def shuffle(rng: np.ndarray, items: np.ndarray, count: int) -> None:
    for i in range(count - 1, 0, -1):
        j = below(rng, i + 1)
        items[i], items[j] = items[j], items[i]
