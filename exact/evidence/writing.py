"""Turns a journal into the tree of a proof, with only what its bound needs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from exact.evidence.journal import Entry, Evidence, Journal, Tables
from top.problem.network import Network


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
