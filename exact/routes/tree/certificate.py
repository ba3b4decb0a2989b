"""Writes a search tree down as the evidence of a proof. docs/proofs.md describes the format."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from exact.routes.node import Duals, Node
from exact.routes.tree.search import RouteSearch

#: All rewards together are worth about 2**PRECISION in the integers of a proof.
PRECISION = 36


def certificate(tree: RouteSearch) -> tuple[float, dict[str, Any]]:
    """Return the bound that the tree's leaves support, and the evidence. The tree must certify."""
    network, total = tree.board.network, tree.board.total
    rows = network.rows.tolist()
    shift = PRECISION - math.frexp(total or 1.0)[1]
    neighbourhoods: dict[bytes, tuple[int, list]] = {}
    bounds = []

    def whole(price: float) -> int:
        """Rounded up with room to spare, so that a cycle that earned nothing still earns nothing."""
        return math.ceil(math.ldexp(price, shift)) + 1

    def describe(node: Node) -> dict[str, Any]:
        if node.children:
            split = node.split
            assert split is not None
            head = {"visit": rows[split]} if isinstance(split, int) else {"edge": [rows[i] for i in split]}
            return head | {"without": describe(node.children[0]), "with": describe(node.children[1])}
        useful = node.priced and node.bound < total
        duals = node.duals if useful else Duals(network.rewards)
        bounds.append(node.bound if useful else total)
        memory = node.memory if useful else np.zeros_like(node.memory)
        lists = [
            [rows[j], [rows[v] for v in np.flatnonzero(row)]] for j, row in enumerate(memory) if row.any()
        ]
        leaf: dict[str, Any] = {
            "neighbourhood": neighbourhoods.setdefault(memory.tobytes(), (len(neighbourhoods), lists))[0],
            "stops": [[rows[i], whole(duals.stops[i])] for i in np.flatnonzero(duals.stops)],
        }
        if duals.edges:
            leaf["edges"] = [[[rows[a], rows[b]], min(0, whole(p))] for (a, b), p in duals.edges.items()]
        if duals.cuts:
            leaf["cuts"] = [
                {
                    "stops": [rows[i] for i in cut.stops],
                    "memory": sorted(rows[i] for i in cut.memory - set(cut.stops)),
                    "dual": whole(price),
                }
                for cut, price in duals.cuts.items()
            ]
        return leaf

    described = describe(tree.root)
    evidence = {
        "shift": shift,
        "neighbourhoods": [lists for _, lists in neighbourhoods.values()],
        "tree": described,
    }
    # A closed leaf keeps its claim: the replay decides whether that survives the rounding.
    rounding = math.ldexp(4 * (network.size + 100), -shift) if max(bounds) >= tree.board.needed else 0.0
    return max(bounds) + rounding, evidence
