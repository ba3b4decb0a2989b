"""When a gap between routes and a bound counts as closed. Results and replayed proofs share this one rule."""

from __future__ import annotations

import decimal
import math
from collections.abc import Collection
from fractions import Fraction

#: Shares of the rewards' sum: the finest step that tells totals apart, and the finest if it is 1 or more.
FINEST_STEP, FINEST_WHOLE_STEP = Fraction(1, 10**10), Fraction(1, 10**11)
#: With no such step, a gap of at most this share of the sum counts as closed, and is stated.
TOLERANCE = Fraction(2, 10**8)
_TWO_DIGITS_UP = decimal.Context(prec=2, rounding=decimal.ROUND_CEILING)


def divisor(rewards: Collection[Fraction]) -> Fraction:
    """Their greatest common one. Every total is a multiple of it."""
    denominator = math.lcm(*(reward.denominator for reward in rewards))
    return Fraction(math.gcd(*(int(reward * denominator) for reward in rewards)) or 1, denominator)


def is_useful(step: Fraction, total: Fraction) -> bool:
    """Whether floating point can tell totals apart that differ by this much."""
    return step >= total * (FINEST_WHOLE_STEP if step >= 1 else FINEST_STEP)


def stated_tolerance(gap: Fraction, step: Fraction, total: Fraction) -> float | None:
    """A gap that is too small to close, rounded up to two digits. None if it is wider than that.

    `step` and `total` are those of the stops that can be reached. Routes with such a gap are optimal within
    it, unless they leave out a stop that is worth no more.
    """
    if is_useful(step, total) or gap > TOLERANCE * total:
        return None
    return float(_TWO_DIGITS_UP.divide(gap.numerator, gap.denominator))
