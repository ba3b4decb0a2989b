"""Small random weeks that mix every rule, and their exhaustive optimum.

It reads the fields that it drew, and uses none of the arithmetic of `Instance`, the solvers or the validator.
"""

import math
import random

import top
from tests.constrained_oracle import constrained_instance
from tests.oracle import leg

DAYS = ("mon", "tue", "wed")


def week_fields(seed, most_stops=7):
    """The arguments of `Instance`. Each rule comes about half the time, and often in whole numbers."""
    base, rng = constrained_instance(seed, most_stops), random.Random(f"week {seed}")
    size, budget, dawn = len(base.ids), base.budget, base.departs or 0
    number = rng.choice([rng.uniform, lambda low, high: rng.randint(math.ceil(low), math.ceil(high))])
    names = "rewards budget coordinates matrix start end open service geographic speed name opens closes "
    names += "finish_by_close demand capacity max_stops"
    fields = {name: getattr(base, name) for name in names.split()} | {"departs": dawn}
    fleet = [dict(vehicle) for vehicle in base.fleet or [{"id": "a", "count": base.vehicles}]]

    def each(chance, draw):
        return [draw() if rng.random() < chance else None for _ in range(size)]

    def give(field, chance, draw):
        for vehicle in fleet:
            vehicle |= {field: draw(vehicle)} if rng.random() < chance else {}

    def windows():
        firsts = [dawn + number(0, budget) for _ in range(rng.randint(1, 3))]
        return [[first, first + number(0, 0.4 * budget)] for first in firsts]

    def pause(vehicle):
        opens = vehicle.get("departs", dawn) + number(0, 0.7 * budget)
        lasts = min(number(0.01, max(0.01, 0.25 * budget)), vehicle.get("budget", budget))
        return {"opens": opens, "closes": opens + rng.choice([0, number(0, 0.3 * budget)]), "service": lasts}

    if rng.random() < 0.55:
        by_day = rng.random() < 0.5
        give("day", by_day, lambda _: rng.choice(DAYS))

        def hours():
            return (
                {day: windows() for day in DAYS if rng.random() < 0.7}
                if by_day and rng.random() < 0.6
                else windows()
            )

        fields["opening_hours"] = each(0.6, hours)
        fields["opening_hours"][0] = fields["opening_hours"][0] if rng.random() < 0.3 else None
        fields["day_length"] = rng.choice([None, None, math.ceil(dawn + 0.75 * budget) + 1])
        if fields["day_length"] or rng.random() < 0.6:
            fields["opens"] = fields["closes"] = None
    if rng.random() < 0.4:
        fields["skills"] = each(0.4, lambda: rng.sample("xyz", rng.choice([1, 1, 2])))
        give("skills", 0.9, lambda _: rng.sample("xyz", rng.randint(1, 3)))
    if rng.random() < 0.3:
        fields["served_by"] = each(0.3, lambda: [rng.choice(fleet)["id"] for _ in range(rng.randint(1, 2))])
    if rng.random() < 0.4:
        give("speed", 0.7, lambda _: rng.choice([0.5, 2, rng.uniform(0.7, 1.6)]))
    if rng.random() < 0.5:
        give("break", 0.8, pause)
    if rng.random() < 0.35:
        loads = ("kg", "m3", "cold")[: rng.randint(1, 3)]
        fields["demand"] = {
            load: [rng.choice([0, 0.1, 1, 2, rng.uniform(0, 3)]) for _ in range(size)] for load in loads
        }
        fields["capacity"] = {loads[0]: number(2, 7)}
        give("capacity", 1, lambda _: {load: number(1, 6) for load in loads if rng.random() < 0.7})
    required = base.required.tolist()
    if rng.random() < 0.5:
        fields["group"] = groups = each(0.7, lambda: rng.choice("pqrs"))
        taken = [group if must else None for group, must in zip(groups, required, strict=True)]
        required = [must and not (taken[k] and taken[k] in taken[:k]) for k, must in enumerate(required)]
    return fields | {"vehicles": fleet, "required": required}


def week_instance(seed, most_stops=7):
    return top.Instance(**week_fields(seed, most_stops))


class _Driver:
    def __init__(self, fields, given, plain):
        start = given.get("start", fields["start"] or 0)
        end = None if fields["open"] else start if fields["end"] is None else fields["end"]
        usual = {name: fields[name] for name in ("budget", "departs", "max_stops", "speed")}
        self.fields, self.plain = fields, plain
        self.own = usual | {"start": start, "end": end} | given
        self.grace, self.ends = 1e-9 * max(1, self.own["budget"]), self.own["departs"] + self.own["budget"]
        self.demands = fields["demand"] if isinstance(fields["demand"], dict) else {"": fields["demand"]}
        self.capacities = {"": given.get("capacity", fields["capacity"])}
        if "" not in self.demands:
            self.capacities = fields["capacity"] | given["capacity"]

    def _of(self, field, row, default=None):
        values = self.fields.get(field)
        return default if values is None or row is None or values[row] is None else values[row]

    def windows(self, row):
        first, last = self._of("opens", row, 0), self._of("closes", row, math.inf)
        if (hours := self._of("opening_hours", row)) is None:
            return [(first, last)]
        length, found = self.fields["day_length"], []
        for offset in range(-1, 6) if length else [0]:
            day = DAYS.index(self.own.get("day", "mon")) + offset
            today = hours if isinstance(hours, list) else hours.get(DAYS[day], []) if 0 <= day < 3 else []
            shift = offset * (length or 0)
            found += [
                (max(a, first) + shift, min(b, last) + shift, offset)
                for a, b in today
                if max(a, first) <= min(b, last)
            ]
        midnight = self.own["departs"] // length * length if length else 0
        found = [
            (a, b, offset) for a, b, offset in found if b > midnight or offset * (length or 0) >= midnight
        ]
        through = [
            (a, d)
            for a, b, i in found
            for c, d, j in found
            if length and j == i + 1 and a < c == j * length <= b
        ]
        return [(a, b) for a, b, _ in found] + through

    def starts(self, row, arrival, service):
        """In any window."""
        lasts = service * self.fields["finish_by_close"]
        starts = ((max(arrival, opens), closes) for opens, closes in self.windows(row))
        return [
            start
            for start, closes in starts
            if start + lasts <= closes + self.grace and start + service <= self.ends + self.grace
        ]

    def arrivals(self, a, b, time, owes):
        """With the break on this leg, and without."""
        arrival, pause = time + leg(self.plain, a, b) / self.own["speed"], self.own.get("break")
        yield arrival, owes
        if owes and time <= pause["closes"] + self.grace:
            yield max(arrival, pause["opens"]) + pause["service"], False

    def may_serve(self, stops, stop):
        if not set(self._of("skills", stop, ())) <= set(self.own.get("skills", ())):
            return False
        if self.own["id"] not in self._of("served_by", stop, [self.own["id"]]):
            return False
        for load, amounts in self.demands.items():
            limit = self.capacities.get(load)
            if (
                amounts is not None
                and limit is not None
                and sum(amounts[row] for row in stops) > limit + 1e-9 * max(1, limit)
            ):
                return False
        return self.own["max_stops"] is None or len(stops) <= self.own["max_stops"]

    def sets(self, stops):
        """Those that it can serve. Of two ways through the same stops, the earlier does."""
        own, found = self.own, {frozenset()}
        leaving = self.starts(own["start"], own["departs"], 0)
        ways = {(frozenset(), own["start"], "break" in own): min(leaving)} if leaving else {}
        while ways:
            longer = {}
            for (visited, last, owes), time in ways.items():
                for back, owing in self.arrivals(last, own["end"], time, owes):
                    if self.starts(own["end"], back, 0) and not (
                        owing and back > own["break"]["closes"] + self.grace
                    ):
                        found.add(visited)
                for stop in stops - visited:
                    more, service = visited | {stop}, self.fields["service"][stop]
                    for arrival, owing in (
                        self.arrivals(last, stop, time, owes) if self.may_serve(more, stop) else ()
                    ):
                        for start in self.starts(stop, arrival, service):
                            longer[more, stop, owing] = min(
                                longer.get((more, stop, owing), math.inf), start + service
                            )
            ways = longer
        return found


def week_optimum(fields):
    """The best reward over every way to share the stops among the vehicles; None if there is no way."""
    plain = top.Instance(
        fields["rewards"], 1, 1, **{name: fields[name] for name in ("coordinates", "matrix", "geographic")}
    )
    drivers = [_Driver(fields, given, plain) for given in fields["vehicles"]]
    stops = set(range(len(plain.ids))) - {driver.own[role] for driver in drivers for role in ("start", "end")}
    covered = {frozenset()}
    for driver in drivers:
        sets = driver.sets(stops)
        for _ in range(min(driver.own["count"], len(stops))):
            covered = {a | b for a in covered for b in sets if not a & b}
    groups, must = (
        fields.get("group") or [None] * len(plain.ids),
        {row for row in stops if fields["required"][row]},
    )
    valid = (
        each for each in covered if must <= each and len({groups[row] or row for row in each}) == len(each)
    )
    return max((sum(fields["rewards"][row] for row in each) for each in valid), default=None)
