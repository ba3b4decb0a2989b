"""Random instances of any size."""

from __future__ import annotations

import numpy as np

import top


def random_instance(stops: int) -> top.Instance:
    """Stops at the same density whatever their number, all within reach, and 3 units of budget for each."""
    rng, side = np.random.default_rng(1), 10 * stops**0.5
    points = np.vstack([[side / 2, side / 2], rng.uniform(0, side, (stops, 2))])
    rewards, budget = [0, *rng.integers(1, 101, stops)], 1.5 * max(1000, side)
    vehicles = max(1, round(3 * stops / budget))
    return top.Instance(rewards, vehicles, budget, coordinates=points, name=f"random{stops}")


def town_instance(stops: int, towns: int, vehicles: int, budget: float, seed: int = 0) -> top.Instance:
    """Oblong towns in a square of side 100 around the depot, and a twentieth of the stops between them.

    The k-th town has 1/k of the first one's stops. Towns differ in density and in wealth.
    """
    rng = np.random.default_rng([stops, towns, seed])
    shares = 1 / np.arange(1, towns + 1)
    shares /= shares.sum()
    centres = rng.uniform(-50, 50, towns) + 1j * rng.uniform(-50, 50, towns)
    radii = 6 * np.sqrt(shares) * rng.lognormal(0, 0.3, towns)
    headings = np.exp(1j * rng.uniform(0, np.pi, towns))
    wealth = rng.uniform(1, 4, towns)

    home = rng.choice(towns, stops, p=shares)
    offsets = rng.normal(0, 1.4, stops) + 1j * rng.normal(0, 0.7, stops)
    places = centres[home] + offsets * radii[home] * headings[home]
    farms = stops // 20
    places[:farms] = rng.uniform(-50, 50, farms) + 1j * rng.uniform(-50, 50, farms)
    rewards = np.ceil(wealth[home] * rng.gamma(2, 5, stops))
    points = np.vstack([[0, 0], np.column_stack([places.real, places.imag])])
    name = f"towns{stops}-{towns}-m{vehicles}"
    return top.Instance([0, *rewards], vehicles, budget, coordinates=points, name=name)


SLIGHT_RULES = ("one-way", "cap", "one window", "loose windows")


def with_slight_rule(plain: top.Instance, rule: str) -> top.Instance:
    """With a rule that costs little reward or none.

    One-way travel differs by up to 0.01%. The cap is all stops but one. One stop closes at 0.99 of the
    budget. Loose windows open within its first 5%, and close within its last.
    """
    rng, size, budget = np.random.default_rng(0), len(plain.ids), plain.budget
    if rule == "one-way":
        matrix = plain.travel_times()
        for row in matrix:
            row *= rng.uniform(1, 1.0001, size)
        fields = {"matrix": matrix, "coordinates": None}
    elif rule == "cap":
        fields = {"max_stops": size - 2}
    elif rule == "one window":
        fields = {"closes": np.where(np.arange(size) == size // 2, 0.99 * budget, np.inf)}
    else:
        margins = rng.uniform(0, 0.05 * budget, (2, size)) * (np.arange(size) > 0)
        fields = {"opens": margins[0], "closes": budget - margins[1]}
    return plain.replace(name=f"{plain.name} {rule}", **fields)
