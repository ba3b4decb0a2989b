"""Problems as planners have them: towns, one-way road times, opening hours, several homes and days.

Times are whole minutes, or seconds for `round`.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np

import top
from top.problem.days import WEEKDAYS

HOURS = [(480, 1020), (480, 720), (780, 1020), (540, 660), (840, 960)]  # all day, halves, appointments
LUNCH, SKILLS = (720, 810), ("gas", "electric")


def _places(rng: np.random.Generator, count: int, towns: int, radius: float) -> tuple[np.ndarray, np.ndarray]:
    """Positions in km, and wealth. The k-th town has 1/k of the first one's stops. One in 15 is a farm."""
    shares = 1 / np.arange(1, towns + 1)
    shares /= shares.sum()
    centres = rng.uniform(-radius, radius, (towns, 2))
    home = rng.choice(towns, count, p=shares)
    points = centres[home] + rng.normal(0, 1, (count, 2)) * (0.5 + 5 * np.sqrt(shares[home]))[:, None]
    farms = rng.random(count) < 1 / 15
    points[farms] = rng.uniform(-radius, radius, (farms.sum(), 2))
    return points, rng.uniform(1, 3, towns)[home]


def _road_minutes(rng: np.random.Generator, points: np.ndarray) -> np.ndarray:
    """Slow for the first kilometres and fast after them; uphill costs more; each leg has its own detour."""
    km = np.linalg.norm(points[:, None] - points, axis=2) * rng.uniform(1.2, 1.35, (len(points),) * 2)
    height = 2 * np.sin(points[:, 0] / 9) + 2 * np.cos(points[:, 1] / 7)
    return 2.4 * np.minimum(km, 3) + 0.9 * np.maximum(km - 3, 0) + np.maximum(0, height - height[:, None])


def _stop(rng: np.random.Generator, kind: str, wealth: float) -> dict[str, Any]:
    reward = {"reward": int(np.ceil(wealth * rng.gamma(2, 10)))}
    if kind == "round":
        return reward | {"service": int(rng.integers(30, 120)), "demand": int(rng.integers(1, 20))}
    opens, closes = HOURS[rng.choice(5, p=[0.5, 0.15, 0.15, 0.1, 0.1])]
    visit = rng.choice([10, 15, 20, 30, 45] if kind == "week" else [15, 30, 45, 60, 90, 120])
    return reward | {"service": int(visit), "opens": opens, "closes": closes}


def _fleet(kind: str, homes: int, stops: int) -> list[dict[str, Any]]:
    if kind == "week":  # each representative's five days, with a short Friday
        days = [(k, day, 360 if day == 4 else 510) for k in range(homes) for day in range(5)]
        return [{"id": f"rep{k}-{d}", "start": f"home{k}", "departs": 450, "budget": b} for k, d, b in days]
    if kind == "trip":  # four days, with a change of hotel
        return [
            {"id": f"day{d}", "start": f"home{a}", "end": f"home{b}", "departs": 510 + 15 * d, "budget": 480}
            for d, (a, b) in enumerate([(0, 0), (0, 1), (1, 1), (1, 1)])
        ]
    sizes = [(1 + stops // 1500, 1400), (1 + stops // 1000, 800)]  # lorries of two sizes empty containers
    return [
        {"id": f"lorry{c}", "count": n, "start": "home0", "budget": 6 * 3600, "capacity": c} for n, c in sizes
    ]


def _add_rules(rng: np.random.Generator, stops: list[dict[str, Any]], fleet: list[dict[str, Any]]) -> None:
    """Half the stops that open all day close for lunch, 30% close on one day, and 20% need a skill.

    Each day has one of the two skills, or both, and a break of 45 minutes around noon. A round has no hours.
    """
    for stop in stops:
        if "opens" in stop:
            opens, closes = stop.pop("opens"), stop.pop("closes")
            lunch = (opens, closes) == HOURS[0] and rng.random() < 0.5
            hours = [[opens, LUNCH[0]], [LUNCH[1], closes]] if lunch else [[opens, closes]]
            closed = WEEKDAYS[rng.integers(5)] if rng.random() < 0.3 else None
            stop["opening_hours"] = {day: hours for day in WEEKDAYS[:5] if day != closed} if closed else hours
        if rng.random() < 0.2:
            stop["skills"] = [SKILLS[rng.integers(2)]]
    for k, vehicle in enumerate(fleet):
        pause = (690, 780, 45) if "departs" in vehicle else (2.5 * 3600, 4 * 3600, 45 * 60)
        vehicle["break"] = dict(zip(("opens", "closes", "service"), pause, strict=True))
        vehicle |= {"day": WEEKDAYS[k % 5], "skills": [SKILLS, SKILLS[:1], SKILLS[1:]][k % 3]}


def territory(kind: str, stops: int, seed: int, rules: bool = False) -> top.Instance:
    rng = np.random.default_rng([stops, seed])
    homes = {"week": stops // 250 + 1, "trip": 2, "round": 1}[kind]
    radius = {"week": 3 * stops**0.5, "trip": 8, "round": 25}[kind]
    points, wealth = _places(rng, homes + stops, 4 + stops // 80, radius)
    matrix = np.ceil(_road_minutes(rng, points) * (60 if kind == "round" else 1))
    rows = [{"id": f"c{k}"} | _stop(rng, kind, wealth[k]) for k in range(homes, homes + stops)]
    fleet = _fleet(kind, homes, stops)
    if rules:
        _add_rules(rng, rows, fleet)
    rows = [{"id": f"home{k}", "reward": 0} for k in range(homes)] + rows
    return top.from_table(rows, name=f"{kind}{stops}-{seed}" + "-rules" * rules, fleet=fleet, matrix=matrix)


def named_territory(name: str, seed: int) -> top.Instance | None:
    """For a name such as week400, trip40 or round1000-rules."""
    match = re.fullmatch(r"(week|trip|round)(\d+)(-rules)?", name)
    return territory(match[1], int(match[2]), seed, bool(match[3])) if match else None
