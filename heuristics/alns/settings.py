"""The parameters of ALNS."""

from __future__ import annotations

from dataclasses import dataclass

from top.problem.values import whole

ITERATIONS = 5000  # the paper's I_max


@dataclass(frozen=True)
class AlnsSettings:
    """The parameters of Kim, Li and Johnson (2013), with the paper's values as defaults.

    Parameters
    ----------
    pool_size
        N, the number of solutions kept.
    max_deleted, replacement_tries
        D_max and R_max of the random replacement.
    local_search, shift, replacement
        Whether to use Algorithms 3, 4 and 5, which the paper's Table 5 turns off in turn.
    """

    pool_size: int = 20
    max_deleted: int = 3
    replacement_tries: int = 100
    local_search: bool = True
    shift: bool = True
    replacement: bool = True

    def __post_init__(self) -> None:
        for name in ("pool_size", "max_deleted", "replacement_tries"):
            object.__setattr__(self, name, whole(getattr(self, name), name.replace("_", " "), 1, 10**9))
