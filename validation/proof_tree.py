"""Reads a proof's tree into its leaves, checking its shape and the signs of its prices."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from top.problem.errors import quoted
from top.problem.instance import Instance

MAX_DEPTH = 100
MAX_LEAVES = 20_000
MAX_BITS = 62  # neighbours of a stop, and cuts of a leaf
MAX_PRICE = 1 << 52

Edge = frozenset[int]


class Rejected(Exception):
    """The proof does not show what it claims. The message says why."""


@dataclass(frozen=True)
class Case:
    """The solutions that make the visits and drive the edges in `used`, and none of those in `unused`."""

    used: frozenset[int | Edge]
    unused: frozenset[int | Edge]
    path: str


@dataclass(frozen=True)
class Leaf:
    case: Case
    stop_prices: dict[int, int]
    edge_prices: dict[Edge, int]
    cuts: list[tuple[list[int], list[int], int]]  # three stops, memory, price
    neighbours: dict[int, list[int]]


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


def leaves(instance: Instance, proof: dict[str, Any]) -> Iterator[Leaf]:
    """Each branch splits its case in two, so the leaves' cases together hold every solution."""
    stops = set(instance.stops)
    required = frozenset(row for row in stops if instance.required[row])
    waiting: list[tuple[Any, Case, int]] = [(proof.get("tree"), Case(required, frozenset(), "tree"), 0)]
    count = 0
    while waiting:
        node, case, depth = waiting.pop()
        require(isinstance(node, dict), f"{case.path}: missing branch, so a case is not covered")
        require(depth <= MAX_DEPTH, f"the tree is too deep to check: more than {MAX_DEPTH} levels")
        if "visit" in node or "edge" in node:
            split: int | Edge
            if "visit" in node:
                (split,) = _stops([node["visit"]], stops, case.path)
            else:
                split = frozenset(_stops(node["edge"], stops, case.path, 2))
            used = replace(case, used=case.used | {split}, path=f"{case.path}.with")
            unused = replace(case, unused=case.unused | {split}, path=f"{case.path}.without")
            waiting += [(node.get("with"), used, depth + 1), (node.get("without"), unused, depth + 1)]
        else:
            count += 1
            require(count <= MAX_LEAVES, f"the tree is too large to check: more than {MAX_LEAVES:,} leaves")
            yield _leaf(node, case, stops, proof.get("neighbourhoods"))


def _leaf(node: dict[str, Any], case: Case, stops: set[int], neighbourhoods: Any) -> Leaf:
    where = case.path
    leaf = Leaf(case, {}, {}, [], {})
    for row, price in _pairs(node.get("stops"), where, "stops"):
        _stops([row], stops, where)
        require(
            _price(price, where) >= 0 or row in case.used,
            f"{where}: the dual of stop {row} has the wrong sign",
        )
        require(row not in leaf.stop_prices, f"{where}: stop {row} has two duals")
        leaf.stop_prices[row] = price
    for ends, price in _pairs(node.get("edges", []), where, "edges"):
        edge = frozenset(_stops(ends, stops, where, 2))
        require(edge in case.used, f"{where}: edge {ends} has a dual, but no branch requires it")
        require(_price(price, where) <= 0, f"{where}: the dual of edge {ends} has the wrong sign")
        require(edge not in leaf.edge_prices, f"{where}: edge {ends} has two duals")
        leaf.edge_prices[edge] = price
    cuts = node.get("cuts", [])
    require(
        isinstance(cuts, list) and len(cuts) <= MAX_BITS,
        f"{where}: cuts must be a list of at most {MAX_BITS}",
    )
    for cut in cuts:
        require(isinstance(cut, dict), f"{where}: a cut must be an object")
        three, memory = _stops(cut.get("stops"), stops, where, 3), _stops(cut.get("memory"), stops, where)
        require(_price(cut.get("dual"), where) >= 0, f"{where}: the dual of cut {three} has the wrong sign")
        leaf.cuts.append((three, three + memory, cut["dual"]))
    index = node.get("neighbourhood")
    known = isinstance(neighbourhoods, list) and type(index) is int and 0 <= index < len(neighbourhoods)
    require(known, f"{where}: no such neighbourhood")
    for row, others in _pairs(neighbourhoods[index], where, "the neighbourhood"):
        _stops([row], stops, where)
        require(len(_stops(others, stops, where)) <= MAX_BITS, f"{where}: more than {MAX_BITS} neighbours")
        leaf.neighbours[row] = others
    return leaf


def _pairs(value: Any, where: str, what: str) -> list[list[Any]]:
    paired = isinstance(value, list) and all(isinstance(pair, list) and len(pair) == 2 for pair in value)
    require(paired, f"{where}: {what} must be a list of pairs")
    return value


def _stops(value: Any, stops: set[int], where: str, count: int | None = None) -> list[int]:
    known = isinstance(value, list) and all(type(row) is int and row in stops for row in value)
    if not known or len(set(value)) != len(value) or count not in (None, len(value)):
        raise Rejected(
            f"{where}: {quoted(value)} is not a list of {count or 'distinct'} stops of the instance"
        )
    return value


def _price(value: Any, where: str) -> int:
    require(
        type(value) is int and abs(value) <= MAX_PRICE, f"{where}: a dual must be an integer within 2**52"
    )
    return value
