"""HiGHS, quiet and on one core."""

from __future__ import annotations

import highspy
import numpy as np


class LpFailure(Exception):
    """HiGHS could not solve an LP."""


def new_highs(**options: float | str) -> highspy.Highs:
    highs = highspy.Highs()
    set_options(highs, output_flag=False, threads=1, **options)
    return highs


def set_options(highs: highspy.Highs, **options: float | str) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:  # HiGHS itself would only log it
            raise ValueError(f"HiGHS refuses the option {name}={value!r}")


def sparse_rows(dense: np.ndarray) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    """A matrix as `addRows` takes it, or its transpose as `addCols` does."""
    major, minor = np.nonzero(dense)
    starts = np.searchsorted(major, np.arange(len(dense)))
    return len(major), starts.astype(np.int32), minor.astype(np.int32), dense[major, minor].astype(np.float64)
