"""Small random instances that mix windows, loads and unequal vehicles, and their exhaustive optimum.

It reads an instance's fields as given, and uses neither the solvers' nor the validator's arithmetic.
"""

import math
import random

from tests.oracle import leg, random_instance


def constrained_instance(seed, most_stops=7):
    """Each constraint comes about half the time. Whole numbers put many routes exactly on a limit."""
    plain, rng = random_instance(seed, most_stops), random.Random(f"constraints {seed}")
    size, budget = len(plain.ids), max(plain.budget, rng.choice([0, 10, 16]))
    number = rng.choice([rng.uniform, lambda low, high: rng.randint(math.ceil(low), math.ceil(high))])
    fields = {"budget": budget, "speed": 1.0}

    def sometimes(chance, draw):
        return draw() if rng.random() < chance else None

    if rng.random() < 0.65:
        dawn = rng.choice([0, 0, 9])
        opens = [
            sometimes(0.6 if row else 0.2, lambda: dawn + number(0, 0.7 * budget)) for row in range(size)
        ]
        closes = [sometimes(0.6, lambda t=t: (t or dawn) + number(0, budget)) for t in opens]
        fields |= {"opens": opens, "closes": closes, "finish_by_close": rng.random() < 0.3}
        fields["departs"] = dawn or sometimes(0.3, lambda: number(0, 3))
    if rng.random() < 0.5:
        fields |= {"demand": [rng.choice([0, 0.1, 0.2, 1, 2, 3]) for _ in range(size)]}
        fields["capacity"] = sometimes(0.8, lambda: rng.choice([0.3, 3, number(2, 7)]))
    fields["max_stops"] = sometimes(0.3, lambda: rng.randint(1, 4))
    if rng.random() < 0.6:
        draws = {
            "count": lambda: rng.randint(1, 2),
            "start": lambda: rng.choice([0, 1, size - 1]),
            "end": lambda: rng.choice([0, 1, size - 1, None]),
            "budget": lambda: number(0.5 * budget, 1.3 * budget),
            "departs": lambda: (fields.get("departs") or 0) + number(0, 5),
            "capacity": lambda: number(1, 6),
            "max_stops": lambda: rng.randint(0, 4),
        }
        fields["vehicles"] = [
            {"id": name} | {field: draw() for field, draw in draws.items() if rng.random() < 0.4}
            for name in "abc"[: rng.randint(1, 3)]
        ]
    return plain.replace(**fields)


def _vehicles(instance):
    """Each single vehicle's fields. Ids are positions."""
    for given in instance.fleet or [{"count": instance.vehicles}]:
        start = given.get("start", instance.start or 0)
        end = None if instance.open else start if instance.end is None else instance.end
        own = {field: getattr(instance, field) for field in ("budget", "departs", "capacity", "max_stops")}
        vehicle = own | {"start": start, "end": end} | given
        if vehicle["departs"] is None:
            vehicle["departs"] = _window(instance, start)[0]
        yield from [vehicle] * min(given["count"], len(instance.ids))


def _window(instance, row):
    opens = 0 if row is None or instance.opens is None else instance.opens[row]
    return opens, math.inf if row is None or instance.closes is None else instance.closes[row]


def _within(value, limit):
    return limit is None or value <= limit + 1e-9 * max(1, limit)


def _sets(instance, vehicle, stops):
    """The sets of stops that a vehicle can serve. Of two ways through the same stops, the earlier does."""
    opens, closes = _window(instance, vehicle["start"])
    ways = {(frozenset(), vehicle["start"]): max(opens, vehicle["departs"])}
    found = {frozenset()}
    while ways and _within(vehicle["departs"], closes):
        longer = {}
        for (visited, last), time in ways.items():
            back, (end_opens, end_closes) = (
                time + leg(instance, last, vehicle["end"]),
                _window(instance, vehicle["end"]),
            )
            if _within(back, end_closes) and _within(
                max(back, end_opens) - vehicle["departs"], vehicle["budget"]
            ):
                found.add(visited)
            for stop in set(stops) - visited:
                service, (first, last_call) = instance.service[stop], _window(instance, stop)
                start, more = max(time + leg(instance, last, stop) - service, first), visited | {stop}
                load = 0 if instance.demand is None else sum(instance.demand[row] for row in more)
                if (
                    _within(start + service * instance.finish_by_close, last_call)
                    and _within(start - vehicle["departs"], vehicle["budget"])
                    and _within(load, vehicle["capacity"])
                    and _within(len(more), vehicle["max_stops"])
                ):
                    longer[more, stop] = min(longer.get((more, stop), math.inf), start + service)
        ways = longer
    return found


def constrained_optimum(instance):
    """The best reward over every way to share the stops among the vehicles; None if there is no way."""
    vehicles = list(_vehicles(instance))
    stops = set(range(len(instance.ids))) - {
        vehicle[role] for vehicle in vehicles for role in ("start", "end")
    }
    covered = {frozenset()}
    for vehicle in vehicles:
        sets = _sets(instance, vehicle, stops)
        covered = {a | b for a in covered for b in sets if not a & b}
    must = {row for row in stops if instance.required[row]}
    return max((sum(instance.rewards[row] for row in each) for each in covered if must <= each), default=None)
