"""Takes the values out of a proof, which may hold anything."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from top.problem.errors import quoted

MAX_DUAL = 1 << 52


class Rejected(Exception):
    """The proof does not show what it claims. The message says why."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


def whole(value: Any, what: str, least: int = -MAX_DUAL, most: int = MAX_DUAL) -> int:
    if type(value) is not int or not least <= value <= most:
        raise Rejected(f"{what} must be an integer from {least} to {most}, not {quoted(value)}")
    return value


def number(value: Any, what: str) -> Fraction:
    """Exactly as it is written. A float is the decimal that it prints as."""
    require(
        isinstance(value, int | float | Decimal) and not isinstance(value, bool), f"{what} must be a number"
    )
    written = Decimal(str(value) if isinstance(value, float) else value)
    in_range = written.is_finite() and -400 < written.adjusted() < 30 and len(written.as_tuple().digits) < 400
    require(in_range, f"{what} is out of range")
    return Fraction(written)


def listed(value: Any, what: str, count: int | None = None) -> list[Any]:
    if not isinstance(value, list) or count not in (None, len(value)):
        raise Rejected(f"{what} must be a list" + ("" if count is None else f" of {count}"))
    return value


def duals(value: Any, what: str, count: int, least: int = -MAX_DUAL) -> list[int]:
    return [whole(dual, f"a dual of {what}", least) for dual in listed(value, what, count)]


def record(value: Any, what: str) -> dict[str, Any]:
    require(isinstance(value, dict), f"{what} must be an object")
    return value


def entry(table: Any, index: Any, what: str) -> Any:
    return table[whole(index, f"the index into {what}", 0, len(listed(table, what)) - 1)]


def stops(value: Any, size: int, count: int | None = None) -> list[int]:
    """Distinct ones, of a graph with so many nodes."""
    nodes = [whole(node, "a stop", 1, size - 2) for node in listed(value, "the stops", count)]
    require(len(set(nodes)) == len(nodes), "a stop is listed twice")
    return nodes


def node_set(value: Any, size: int, with_end: bool = False) -> np.ndarray:
    """From a hexadecimal number with a bit for each node. It holds stops, and the end only if `with_end`."""
    require(isinstance(value, str) and re.fullmatch("[0-9a-f]{1,1200}", value), "a set must be hexadecimal")
    bits = int(value, 16)
    require(not bits & 1 and bits >> (size - 1) == with_end, "a set holds the wrong kind of node")
    return np.unpackbits(np.frombuffer(bits.to_bytes(size, "little"), np.uint8), bitorder="little")[:size] > 0


def weights(value: Any, size: int) -> tuple[int, ...]:
    """Of a tally: one for each node, from one for each stop."""
    return 0, *(whole(weight, "a weight", 0, 100) for weight in listed(value, "the weights", size - 2)), 0


def every_stop(value: Any, reachable: np.ndarray) -> list[int]:
    order = stops(value, len(reachable))
    require(reachable[order].sum() == reachable.sum(), "the order lacks a stop that can be reached")
    return order


def prices(value: Any, limits: list[str]) -> list[Fraction]:
    """For a unit of each of these limits, from an object that may leave some out."""
    require(set(record(value, "the prices")) <= set(limits), "no such limit")
    found = [number(value.get(limit, 0), "a price") for limit in limits]
    require(min(found) >= 0, "a price is below 0")
    return found
