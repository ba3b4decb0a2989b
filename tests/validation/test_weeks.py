"""The validator on hours by day, skills, breaks, speeds, several loads and groups."""

import pytest

import top

#: In minutes. A visit to a ends at 09:30, b is reached at 10:00, and the yard at 12:00.
DAY = top.Instance(
    [0, 1, 1], [{"id": "ann", "day": "mon"}, {"id": "bob", "day": "mon"}], 600, ids=["yard", "a", "b"],
    coordinates=[(0, 0), (30, 0), (60, 0)], service=[0, 60, 60], departs=480, unit="minutes",
)  # fmt: skip
PLAN = {"routes": [["a", "b"]], "vehicles": ["ann"]}


def pause(opens, closes, service=30):
    return {"break_": {"opens": opens, "closes": closes, "service": service}}


@pytest.mark.parametrize(
    ("change", "violation"),
    [
        (
            {"opening_hours": [None, None, [[480, 500], [540, 590]]]},
            "starts serving 'b' at 10:00, late by 10 min: it closes at 09:50",
        ),
        ({"opening_hours": [None, {"tue": [[0, 900]]}, None]}, "'a' is closed on Monday"),
        (
            {"skills": [None, ["gas", "oil"], None]},
            "'a' needs the skill 'gas', 'oil', which the vehicle lacks",
        ),
        ({"served_by": [None, None, "bob"]}, "'b' may be served only by 'bob'"),
        ({"group": [None, 7, 7]}, "2 stops of the group '7' are served: 'a', 'b'"),
        (
            {"demand": {"kg": [0, 1, 1], "m3": [0, 2, 3]}, "capacity": {"m3": 4}},
            "load 'm3' of 5 is over the capacity 4 by 1",
        ),
        (pause(600, 610) | {"budget": 260}, "length 270 is over the budget 260 by 10"),
        (pause(480, 500) | {"opens": [510, 0, 0]}, "leaves at 08:30, late by 10 min for its break"),
        ({"vehicles": [{"id": "ann", "speed": 0.2}]}, "length 720 is over the budget 600 by 120"),
    ],
)
def test_each_violation_is_named_with_its_size(change, violation):
    (found,) = top.check(DAY.replace(**change), PLAN).violations
    assert violation in found


@pytest.mark.parametrize(
    ("change", "begins", "length"),
    [
        (pause(660, 720), None, 240),  # it is back by then
        (pause(660, 719), 660, 270),
        (pause(580, 580), 580, 270),  # it interrupts the driving
        (pause(630, 630), 630, 300),  # but no visit, which has to wait
        (pause(500, 700) | {"opens": [0, 0, 640]}, 570, 280),  # it is taken while waiting
    ],
)
def test_the_break_is_taken_where_it_costs_least(change, begins, length):
    check = top.check(DAY.replace(**change), PLAN)
    assert (check.violations, check.breaks, check.lengths) == ([], [begins], [length])


@pytest.mark.parametrize(
    ("change", "leaves"),
    [
        ({}, 480),
        ({"opens": [0, 0, 700]}, 580),
        ({"opens": [0, 0, 700], "closes": [None, 530, None]}, 500),
        ({"opening_hours": [None, [[500, 520], [660, 700]], [[700, 800]]]}, 490),
        ({"opens": [0, 0, 700]} | pause(500, 700), 550),
    ],
)
def test_the_latest_departure_ends_the_route_no_later(change, leaves):
    check = top.check(instance := DAY.replace(**change), PLAN)
    later = [top.check(instance.replace(departs=leaves + by), PLAN) for by in (0, 1)]
    assert (
        check.leaves == [leaves] and later[0].valid and leaves + later[0].lengths[0] == 480 + check.lengths[0]
    )
    assert not later[1].valid or leaves + 1 + later[1].lengths[0] > 480 + check.lengths[0]


def test_a_date_goes_before_its_weekday_and_hours_pass_midnight():
    hours = [None, {"sun": [[1200, 1560]], "mon": [[600, 700]], "2026-03-02": []}, None]
    monday = DAY.replace(opening_hours=hours, day_length=1440, vehicles=[{"id": "ann", "day": "2026-03-09"}])
    holiday = monday.replace(vehicles=[{"id": "ann", "day": "2026-03-02"}])
    assert top.check(monday, PLAN).starts[0][0] == 600 and not top.check(holiday, PLAN).valid
    assert top.check(holiday.replace(departs=60), PLAN).valid


def test_a_windows_tolerance_follows_the_budget():
    def late_by(excess, departs):
        closes = [None, departs + 30 - excess, None]
        return not top.check(DAY.replace(departs=departs, closes=closes), PLAN).valid

    assert [late_by(excess, departs) for departs in (0, 1e8) for excess in (4e-7, 2e-6)] == [False, True] * 2
