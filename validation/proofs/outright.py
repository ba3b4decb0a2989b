"""Trees that need no matrix of arcs, and so take any size: splits on exits, and one step in each leaf."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from top.problem.clock import Clock
from validation.proofs import fields, fringe, moats, walks
from validation.proofs.cases import too_weak
from validation.proofs.fields import Rejected, require
from validation.proofs.moats import ExitLimit
from validation.proofs.outline import Outline

KINDS = ("moats", "walks", "fringe")
MAX_DEPTH = 1000


def is_outright(tree: Any) -> bool:
    match tree:
        case [{"split": {"on": "exits"}}, *_]:
            return True
        case [{"steps": [{"kind": kind}]} as entry]:
            return kind in KINDS and "split" not in entry
    return False


def walk(outline: Outline, target: Fraction, proof: dict[str, Any], clock: Clock) -> int:
    """Each entry takes the case that waits on top, and bounds or splits it. Count the leaves."""
    if (outline.required & ~outline.reachable).any() or outline.worth < target:
        return 1
    waiting: list[list[ExitLimit]] = [[]]
    leaves = 0
    for number, given in enumerate(proof["tree"]):
        try:
            require(waiting, "there is no case left for it")
            limits, entry = waiting.pop(), fields.record(given, "an entry")
            if "split" in entry:
                require(len(limits) < MAX_DEPTH, "the tree is too deep to check")
                waiting += ([*limits, limit] for limit in reversed(_halves(outline, entry["split"])))
            elif (shown := _bound(outline, limits, entry, clock)) >= target:
                raise too_weak(outline, shown, proof)
            leaves += "split" not in entry
        except Rejected as reason:
            raise Rejected(f"entry {number} of the tree: {reason}") from None
    require(not waiting, "a branch of the tree is missing, so a case is not covered")
    return leaves


def _halves(outline: Outline, split: Any) -> tuple[ExitLimit, ExitLimit]:
    require(fields.record(split, "a split").get("on") == "exits", "this tree can split only on exits")
    stops = fields.stops(split.get("stops"), outline.size)
    count = fields.whole(split.get("count"), "the count", 0, outline.size)
    kind = fields.whole(split["by"], "the kind", 0, len(outline.kinds) - 1) if "by" in split else None
    return ExitLimit(stops, count, False, kind), ExitLimit(stops, count + 1, True, kind)


def _bound(outline: Outline, limits: list[ExitLimit], entry: dict[str, Any], clock: Clock) -> Fraction:
    steps = fields.listed(entry.get("steps", []), "the steps")
    if not steps or not outline.reachable.any():
        return outline.worth
    step = fields.record(steps[0], "a step")
    require(step.get("kind") in KINDS, "no such kind of evidence in this tree")
    if step["kind"] == "fringe":
        return fringe.bound(outline, step, clock)
    return moats.bound(outline, step, limits) if step["kind"] == "moats" else walks.bound(outline, step)
