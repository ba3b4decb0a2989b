"""Rewrites a proof of format 1 in today's. It need not be trusted: what comes out is checked."""

from __future__ import annotations

from typing import Any

from top.problem.instance import Instance
from validation.proofs.fields import Rejected


def upgraded(instance: Instance, proof: dict[str, Any]) -> dict[str, Any]:
    try:
        return _upgraded(instance, proof)
    except (LookupError, TypeError, ValueError, AttributeError):
        raise Rejected("the tree is damaged: a branch, a stop or a dual is missing or wrong") from None


def _upgraded(instance: Instance, proof: dict[str, Any]) -> dict[str, Any]:
    """Format 1 has a nested tree whose leaves are duals of routes, and calls a stop by its row."""
    node_of = {row: node for node, row in enumerate(instance.stops, 1)}
    cuts: list[dict[str, Any]] = []

    def nodes(rows: Any) -> list[int]:
        return [node_of[row] for row in rows]

    def step(leaf: dict[str, Any]) -> dict[str, Any]:
        duals, triples = dict(leaf["stops"]), leaf.get("cuts", [])
        for cut in triples:
            memory = f"{sum(1 << node for node in set(nodes(cut['memory']))):x}"
            cuts.append({"kind": "triple", "stops": nodes(cut["stops"]), "set": memory})
        return {
            "kind": "routes",
            "shift": proof["shift"],
            "stops": [duals.get(row, 0) for row in node_of],
            "legs": [[*nodes(ends), dual] for ends, dual in leaf.get("edges", [])],
            "cuts": list(range(len(cuts) - len(triples), len(cuts))),
            "duals": [cut["dual"] for cut in triples],
            "memory": leaf["neighbourhood"],
        }

    tree, waiting = list[dict[str, Any]](), [proof["tree"]]
    while waiting:
        branch = waiting.pop()
        if "visit" in branch:
            tree.append({"split": {"on": "visits", "node": node_of[branch["visit"]]}})
        elif "edge" in branch:
            tree.append({"split": {"on": "leg", "stops": nodes(branch["edge"])}})
        else:
            tree.append({"steps": [step(branch)]})
        waiting += [branch["with"], branch["without"]] if "split" in tree[-1] else []
    lists = [[nodes(each.get(row, [])) for row in node_of] for each in map(dict, proof["neighbourhoods"])]
    return proof | {"tree": tree, "cuts": cuts, "neighbourhoods": lists}
