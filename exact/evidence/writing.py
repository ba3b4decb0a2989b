"""Turns a journal into the tree of a proof, with only what its bound needs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from exact.board import Board
from exact.evidence.journal import Entry, Evidence, Journal, Tables
from top.problem.network import Network
from top.problem.travel import ROUNDING

#: Without a step in the rewards, the bound is raised by this share of them, to cover the proof's rounding.
_HEADROOM = 9e-9


class Claim(NamedTuple):
    bound: float
    target: float  # that no solution reaches


def claim(board: Board, shown: float) -> Claim:
    """What a proof can state, if the board's journal shows this bound."""
    assert board.journal is not None
    bound = board.rounded(shown)
    if bound == -math.inf:
        return Claim(bound, 0.0)
    if board.step:
        # A sum of decimals can come out a last digit low. A bound that only ties must not pass for less.
        return Claim(bound, bound + board.step - ROUNDING * board.total / 2)
    bound += _HEADROOM * (_within_reach(board.network) if board.journal.with_trees else board.total)
    return Claim(bound, bound)


def _within_reach(network: Network) -> float:
    """The rewards that the checker counts: those of the stops to which and from which a kind has an arc."""
    reached = np.any([kind.arcs.any(axis=0) & kind.arcs.any(axis=1) for kind in network.kinds], axis=0)
    return math.fsum(network.rewards[reached])


def best_root(roots: list[Entry]) -> tuple[Entry, float]:
    """The root of the search that shows the lowest bound, and that bound."""
    return min(((root, _shown(root)) for root in roots), key=lambda pair: pair[1])


def _shown(root: Entry) -> float:
    entries, shown = [root], dict[Entry, float]()
    for entry in entries:
        entries += entry.children
    for entry in reversed(entries):
        shown[entry] = min(entry.bound, max(map(shown.__getitem__, entry.children), default=math.inf))
    return shown[root]


def written(journal: Journal, root: Entry, network: Network, target: float) -> dict[str, Any]:
    """The evidence that no solution reaches `target`, which must be above the root's bound."""
    tables = Tables(network)
    others = (
        step.shared()
        for other in journal.roots
        if other is not root and root not in journal.outright_roots
        for step in other.steps[: other.published]
    )
    first_steps = sorted([*root.steps, *filter(None, others)], key=lambda step: step.order)
    tree = list(_entries(root, first_steps, tables, target))
    return {"edges": tables.style, **tables.entries, "tree": tree}


def _entries(
    root: Entry, first_steps: list[Evidence], tables: Tables, target: float
) -> Iterator[dict[str, Any]]:
    waiting = [root]
    while waiting:
        entry = waiting.pop()
        is_leaf, steps = entry.bound < target, first_steps if entry is root else entry.steps
        needed = [step for step in steps if not is_leaf or step.order < entry.bounded_at]
        texts = [step.written(tables, 0.0) | {"narrows": True} for step in needed]
        if is_leaf:
            texts += [entry.evidence.written(tables, target - entry.bound)] if entry.evidence else []
            yield {"steps": texts}
        else:
            assert entry.split is not None
            yield {"steps": texts, "split": entry.split.written(tables)}
            waiting += reversed(entry.children)
