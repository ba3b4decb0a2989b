"""One problem, written in any form and any unit, has one optimum: that of exhaustive search."""

import datetime
import json
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest

import top
from tests.constrained_oracle import constrained_optimum

SIZE = 6
SECONDS = {"s": 1, "min": 60, "h": 3600}


def random_problem(rng):
    """In whole minutes. The budget and closing times lie between two, so that no rounding decides."""
    travel = np.array([[rng.randint(5, 60) * (a != b) for b in range(SIZE)] for a in range(SIZE)])
    opens = [0, *(rng.randint(8 * 60, 10 * 60) for _ in range(SIZE - 1))]
    windows = {"opens": opens, "closes": [None, *(time + rng.randint(20, 120) + 0.5 for time in opens[1:])]}
    return top.Instance(
        [0, *(rng.randint(1, 9) * 250 for _ in range(SIZE - 1))],
        rng.randint(1, 2),
        rng.randint(60, 150) + 0.5,
        ids=rng.choice([["Yard", "Café", "b", "C c", "d", "e"], [50, 40, 10, 30, 20, 60]]),
        matrix=np.minimum(travel, travel.T) if rng.random() < 0.5 else travel,
        service=[0, *(rng.choice([5, 15, 30, 75]) for _ in range(SIZE - 1))],
        **(windows | {"departs": 8 * 60} if rng.random() < 0.5 else {}),
    )


def clock(minutes):
    return str(datetime.timedelta(minutes=float(minutes)))


def duration(rng, minutes):
    hours, rest = divmod(minutes, 60)
    forms = [
        f"{minutes:g} min",
        f"{minutes:g}m",
        f"{60 * minutes:g}s",
        f"{hours:g}h {rest:g}min",
        clock(minutes),
    ]
    return rng.choice(forms)


def stops_of(rng, problem):
    unit = rng.choice([*SECONDS, None])
    heading = (
        rng.choice(["service ({})", "duration_{}", "Visit time [{}]"]).format(unit) if unit else "service"
    )
    columns = {
        rng.choice(["id", "Name"]): problem.ids,
        rng.choice(["reward", "Score"]): [rng.choice([r, f"${r:,.0f}"]) for r in problem.rewards.tolist()],
        heading: [60 * s / SECONDS[unit] if unit else duration(rng, s) for s in problem.service.tolist()],
    }
    if problem.timed:
        opens, closes = (["", *map(clock, times[1:])] for times in problem.windows)
        joined = {"hours": [a and f"{a}-{b}" for a, b in zip(opens, closes, strict=True)]}
        columns |= rng.choice([{"opens": opens, "closes": closes}, joined])
    return pd.DataFrame(columns)


def saved(rng, frame, path):
    """As a frame, as records, or in some kind of file."""
    form = rng.choice(["frame", "records", ",", ";", "\t", "xlsx"])
    if form in ("frame", "records"):
        return frame if form == "frame" else frame.to_dict("records")
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in [frame.columns, *frame.itertuples(index=False)]:
            book.active.append(list(row))
        book.save(path)
    else:
        frame.to_csv(path, sep=form, index=False, encoding=rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return path


def travel_of(rng, problem, path):
    unit, order = rng.choice(list(SECONDS)), rng.sample(range(SIZE), SIZE)
    ids, seconds = [problem.ids[k] for k in order], 60 * problem.matrix
    frame = pd.DataFrame(seconds[np.ix_(order, order)] / SECONDS[unit], index=ids, columns=ids)
    form = rng.choice(["square", "triangle", "list", "osrm", "google", "array", "frame"])
    if form == "triangle" and (seconds == seconds.T).all():
        frame = frame.where(rng.choice([np.triu, np.tril])(np.ones(frame.shape, bool)))
    if form == "list":
        legs = frame.rename_axis("from").reset_index().melt("from", var_name="to", value_name=f"time_{unit}")
        return {"matrix": saved(rng, legs, path)}
    if form in ("osrm", "google"):
        rows = [{"elements": [{"duration": {"value": leg}} for leg in row]} for row in seconds.tolist()]
        path.write_text(json.dumps({"durations": seconds.tolist()} if form == "osrm" else {"rows": rows}))
        return {"matrix": path}
    if form in ("array", "frame"):
        return {"matrix": frame if form == "frame" else seconds / SECONDS[unit], "matrix_unit": unit}
    frame.to_csv(path, **rng.choice([{}, {"sep": ";", "decimal": ","}]))
    return {"matrix": path, "matrix_unit": unit}


@pytest.mark.parametrize("seed", range(25))
def test_any_form_and_unit_has_the_same_optimum(tmp_path, seed):
    rng = random.Random(seed)
    problem = random_problem(rng)
    optimum = constrained_optimum(problem)
    for _ in range(4):
        options = travel_of(rng, problem, tmp_path / "travel.dat")
        vehicle = {"budget": duration(rng, problem.budget)} | ({"departs": "8 am"} if problem.timed else {})
        if rng.random() < 0.3:
            fleet = pd.DataFrame([vehicle | {"count": problem.vehicles}])
            options["fleet"] = saved(rng, fleet, tmp_path / "fleet.dat")
        else:
            options |= vehicle | {"vehicles": problem.vehicles}
        stops = saved(rng, stops_of(rng, problem), tmp_path / "stops.dat")
        instance = (top.from_table if hasattr(stops, "__len__") else top.read)(stops, **options)
        result = top.exact(instance, workers=1, warm_start=False)
        assert (result.status, result.reward) == ("optimal", optimum)


@pytest.mark.parametrize(
    ("heading", "cell", "options", "units", "service"),
    [
        ("service (min)", "30", {"budget": 480}, "minutes", 30),
        ("service", "30 min", {"budget": "480min"}, "minutes", 30),
        ("service (min)", "30", {"budget": "8h", "matrix_unit": "h"}, "hours", 0.5),
        ("service (h)", "30 min", {"budget": 8, "matrix_unit": "s"}, "seconds", 1800),
        ("service (mm:ss)", "1:30", {"budget": 8, "matrix_unit": "s"}, "seconds", 90),
        ("service", "0:30", {"budget": "3:30", "speed": 30}, "hours", 0.5),
        ("service", "30", {"budget": 480}, "coordinate units", 30),
    ],
)
def test_where_travel_has_no_unit_of_its_own(write, heading, cell, options, units, service):
    instance = top.read(
        write("a.csv", f"id,x,y,reward,{heading}\nD,0,0,0,\na,3,4,1,{cell}\n"), vehicles=1, **options
    )
    assert (instance.units, instance.service[1]) == (units, service)


@pytest.mark.parametrize(("cell", "budget"), [("30 min", "8h"), ("0:30", 480), ("1h 15min", 480)])
def test_several_units_need_that_of_travel(cell, budget):
    stops = {"reward": [0, 1], "service": ["", cell]}
    with pytest.raises(top.InputError, match=r"unit of travel is not known.*--matrix-unit s, min or h"):
        top.from_table(stops, matrix=[[0, 9], [9, 0]], vehicles=1, budget=budget)
