"""Judges a claimed value by the routes found and the bound proved."""

from __future__ import annotations

import math

VERDICTS = ("confirmed", "reached", "open", "refuted", "improved")


def exceeds(a: float, b: float) -> bool:
    """Whether a is above b by more than the rounding of a sum. Sums of whole numbers have none."""
    if float(a).is_integer() and float(b).is_integer():
        return a > b
    return a > b and not math.isclose(a, b, rel_tol=1e-12)


def verdict(claim: float, found: float, bound: float, optimal: bool = False) -> str:
    """Minus infinity stands for no routes, or for a proof that there are none; infinity for no bound.

    `optimal` says that the gap between routes and bound is only a stated tolerance.
    """
    if exceeds(found, claim):
        return "improved"
    if exceeds(claim, bound):
        return "refuted"
    if exceeds(claim, found):
        return "open"
    return "reached" if exceeds(bound, claim) and not optimal else "confirmed"
