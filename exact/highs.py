"""HiGHS, quiet and on one core."""

from __future__ import annotations

import highspy


def new_highs(**options: float | str) -> highspy.Highs:
    highs = highspy.Highs()
    set_options(highs, output_flag=False, threads=1, **options)
    return highs


def set_options(highs: highspy.Highs, **options: float | str) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:  # HiGHS itself would only log it
            raise ValueError(f"HiGHS refuses the option {name}={value!r}")
