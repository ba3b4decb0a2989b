"""The checksum of an instance. Stored files hold it, so a rule enters it only where it is used."""

from __future__ import annotations

import hashlib
import json
from typing import Any

from top.problem.rounded import RoundedMatrix

#: Up to this many nodes, a checksum covers the cells of a rounded matrix; above, its rule and points.
_SPELLED_OUT_NODES = 3_000
_HASHED_ROWS = 256


def checksum_of(instance: Any) -> str:
    head: list[object] = [instance.vehicles, instance.budget, instance.start_row, instance.end_row]
    head += [bool(instance.geographic), instance.speed, instance.base_reward, instance.matrix is None]
    travel = instance.coordinates if instance.matrix is None else instance.matrix
    if isinstance(travel, RoundedMatrix) and len(travel) > _SPELLED_OUT_NODES:
        head, travel = [*head, travel.rule], travel.points
    arrays = [instance.rewards, instance.service, instance.required, travel]
    if instance.constrained:
        fleet = [[str(vehicle.id), vehicle.count, *vehicle.terms] for vehicle in instance.vehicle_types]
        closing = instance.closes is not None or instance.opening_hours is not None
        head, demands = (
            [*head, instance.finish_by_close and closing, fleet],
            sorted(instance.nodes.demands.items()),
        )
        arrays += [*instance.windows, *(amounts for _, amounts in demands)]
        if instance.groups or isinstance(instance.demand, dict):
            head = [*head, list(instance.groups.values()), [name for name, _ in demands]]
    digest = hashlib.sha256(json.dumps([head, list(instance.nodes.rows)]).encode())
    for array in arrays:
        for first in range(0, len(array), _HASHED_ROWS):  # adding 0.0 turns -0.0 into 0.0
            digest.update((array[first : first + _HASHED_ROWS] + 0.0).astype("<f8").tobytes())
    return digest.hexdigest()
