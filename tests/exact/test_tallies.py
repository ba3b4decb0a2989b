"""Splits of the route search on how many long visits there are."""

import json
import math

import numpy as np
import pytest

import top
from benchmarks.variants import VARIANTS, by_variant
from exact.routes import columns
from exact.routes.duals import Count, Tally
from exact.routes.master.lp import Master
from exact.routes.node import Node
from exact.routes.tree.tallies import broken_tallies, whole_visits
from tests.oracle import agrees
from tests.week_oracle import week_optimum
from top.problem.network import Network


def offered(service, routes, shares):
    network = Network(top.Instance([0, 1, 1, 1], 2, 500, coordinates=np.eye(4)[:, :2], service=[0, *service]))
    return broken_tallies(network, columns.from_routes(routes, network.size), np.array(shares))


def test_part_of_a_long_visit_is_offered_however_it_is_spread():
    assert Count(Tally((0, 1, 1, 0, 0)), 0) in offered([120, 120, 10], [(1, 3), (2, 3)], [0.25, 0.25])
    assert offered([120, 120, 10], [(1, 3), (2, 3)], [0.5, 0.5]) == []


def test_equal_visits_are_counted_once_and_those_of_no_length_not_at_all():
    assert offered([7, 7, 7], [(1, 2, 3)], [0.5]) == [Count(Tally((0, 1, 1, 1, 0)), 1)]
    assert offered([0, 0, 0], [(1, 2, 3)], [0.5]) == []


def test_visits_are_whole_only_if_all_of_them_together_nearly_are():
    network = Network(top.Instance([0, 1, 1, 1], 2, 500, coordinates=np.eye(4)[:, :2]))
    paths = columns.from_routes([(1,), (3,), (2,)], network.size)
    assert whole_visits(network, paths, np.array([1.0, 0.9, 0.1])) == Tally((0, 1, 0, 1, 0))
    assert whole_visits(network, paths, np.array([0.8, 0.8, 0.0])) is None


def long_visits(seed, stops=9):
    """Days that hold two or three visits, whose rewards are nearly in proportion. Some have further rules."""
    rng = np.random.default_rng(seed)
    service = np.append(0, rng.choice([15, 20, 30, 45, 60], stops))
    rewards = (service + rng.integers(10, size=stops + 1) * (service > 0)) * rng.choice([1, 1, 0.1])
    fields = dict.fromkeys(["coordinates", "start", "end", "max_stops", "demand", "capacity"])
    fields |= dict.fromkeys(["geographic", "open", "finish_by_close"], False)
    fields |= {"rewards": rewards.round(1), "service": service, "budget": 115, "departs": 0, "speed": 1}
    fields["vehicles"] = [
        {"id": "a", "count": 2},
        {"id": "b", "count": 1, "budget": int(rng.integers(60, 110))},
    ]
    fields["matrix"] = rng.integers(1, 14, (stops + 1, stops + 1)) * (1 - np.eye(stops + 1))
    fields["required"] = [False, rng.random() < 0.3] + [False] * (stops - 1)
    rules = {
        "closes": [None, *rng.choice([60, 200, 200], stops).tolist()],
        "group": [None] * (stops - 1) + ["twins"] * 2,
    }
    return fields | {rule: value for rule, value in rules.items() if rng.random() < 0.3}


@pytest.fixture
def tallies_first(monkeypatch):
    def probe(master, split):
        return 2 * (-math.inf if isinstance(getattr(split, "of", None), Tally) else master.value,)

    monkeypatch.setattr(Master, "probe", probe)


@pytest.mark.parametrize(
    ("variant", "step"), [("routes, branching", "routes"), ("routes, enumeration and branching", "pool")]
)
def test_they_keep_the_optimum_and_their_proofs_replay(tallies_first, tmp_path, variant, step):
    priced = set()
    for seed in range(30):
        instance, expected = top.Instance(**long_visits(seed)), week_optimum(long_visits(seed))
        (folder := tmp_path / str(seed)).mkdir()
        result, _ = by_variant(instance, VARIANTS[variant], 60, proof=folder)
        assert result.status in ("optimal", "infeasible") and agrees(result.reward, expected), seed
        assert result.proof == result.status or result.method == "none", (seed, result.notes)
        for proof in (json.loads(path.read_text()) for path in folder.iterdir()):
            if any(entry.get("split", {}).get("on") == "tally" for entry in proof["tree"]):
                assert proof["format"] == 3
                steps = [each for entry in proof["tree"] for each in entry["steps"] if each["kind"] == step]
                priced |= {proof["cuts"][cut]["kind"] for each in steps for cut in each["cuts"]}
    assert priced >= {"heavy", "light"}


def test_an_lp_that_spares_vehicles_keeps_the_optimum(monkeypatch, tmp_path):
    stakes, sparing = [], Node.sparing_vehicles
    monkeypatch.setattr(
        Node, "sparing_vehicles", lambda node, stake: stakes.append(stake) or sparing(node, stake)
    )
    fitted = set()
    for seed in range(100, 170):
        fields = long_visits(seed)
        stakes.clear()
        result, _ = by_variant(top.Instance(**fields), VARIANTS["routes, branching"], 60)
        if stakes:
            assert result.status == "optimal" and agrees(result.reward, week_optimum(fields)), seed
            fitted |= {stake <= result.reward + 1e-9 for stake in stakes}
            (folder := tmp_path / str(seed)).mkdir()
            proved, _ = by_variant(top.Instance(**fields), VARIANTS["routes, elimination"], 60, proof=folder)
            assert (proved.proof, proved.reward) == ("optimal", result.reward), seed
    assert fitted == {False, True}
