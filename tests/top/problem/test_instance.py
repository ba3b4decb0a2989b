import math

import numpy as np
import pytest

import top
from top.problem.network import Network

POINTS = [(0, 0), (3, 4)]


def make(**changes):
    return top.Instance(**{"rewards": [0, 1], "vehicles": 1, "budget": 10, "coordinates": POINTS} | changes)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"budget": -1}, "must not be negative"),
        ({"budget": math.nan}, "must be a number"),
        ({"budget": math.inf}, "at most"),
        ({"vehicles": 0}, "whole number"),
        ({"vehicles": 1.5}, "whole number"),
        ({"rewards": [0, -1]}, "row 2: reward"),
        ({"rewards": [0, 1, 2]}, "one pair of coordinates"),
        ({"coordinates": [(0, 0), (math.nan, 1)]}, "row 2: x"),
        ({"coordinates": None}, "coordinates or a travel matrix"),
        ({"matrix": [[0, 1], [-1, 0]]}, "row 2, column 1"),
        ({"matrix": [[0, 1], [1]]}, "row 2 must have 2 cells"),
        ({"ids": ["7", 7]}, "row 2: duplicate id"),
        ({"start": "home"}, "'home' is not the id"),
        ({"end": 1, "open": True}, "open routes have no end"),
        ({"speed": 0}, "above 0"),
        ({"rewards": np.zeros(200_001)}, "more than the limit"),
    ],
)
def test_bad_fields_are_refused_with_the_cause(changes, cause):
    with pytest.raises(top.InputError, match=cause):
        make(**changes)


def test_the_limit_has_a_relative_slack_unless_a_tolerance_is_given():
    assert make(budget=1000).limit == 1000 + 1e-6
    assert make(budget=0.5).limit == 0.5 + 1e-9
    assert make(tolerance=0.05).limit == 10.05


def test_an_instance_keeps_its_own_copy_of_the_arrays():
    rewards = np.array([0.0, 1.0])
    instance = make(rewards=rewards)
    rewards[1] = 9
    assert instance.rewards[1] == 1
    assert not instance.rewards.flags.writeable


def test_the_checksum_follows_the_content_and_not_the_name():
    assert make(name="other", ids=["0", "1"]).checksum == make().checksum
    changes = [
        {},
        {"budget": 11},
        {"vehicles": 2},
        {"open": True},
        {"required": [0, 1]},
        {"service": [0, 1]},
        {"speed": 2},
    ]
    assert len({make(**change).checksum for change in changes}) == len(changes)


@pytest.mark.parametrize(
    ("rewards", "step"), [([10, 25], 5), ([0.1, 0.25], 0.05), ([0, 0], 1), ([1, math.pi], 0)]
)
def test_the_rewards_common_divisor(rewards, step):
    assert Network(make(rewards=[0, *rewards], coordinates=[(0, 0), (1, 0), (0, 1)])).step == step
