"""Solutions that the route search packs from the routes that its duals favour."""

import pytest

import top
from benchmarks.territories import territory
from exact.routes.pricing import fleet
from exact.routes.tree import processing
from exact.routes.tree.shortlists import Shortlists
from tests.constrained_oracle import constrained_instance, constrained_optimum
from tests.oracle import agrees, optimum, random_instance
from tests.week_oracle import week_fields, week_optimum
from top.api.warm_start import WarmStart


@pytest.fixture
def gains(monkeypatch):
    """Whether each shortlist gave better routes. The heuristic does nothing else."""
    gains, improve = [], Shortlists.improve

    def noted(shortlists, node):
        gains.append(improve(shortlists, node))
        return gains[-1]

    monkeypatch.setattr(Shortlists, "improve", noted)
    monkeypatch.setattr(WarmStart, "_run", lambda *_: None)
    return gains


def cases():
    for seed in range(109, 400, 10):
        yield (plain := random_instance(seed, 9)), optimum(plain)
        yield (constrained := constrained_instance(seed, 8)), constrained_optimum(constrained)
        yield top.Instance(**(week := week_fields(seed, 8))), week_optimum(week)


@pytest.mark.parametrize("states", [4, 60_000])
def test_shortlists_of_any_length_leave_the_optimum_as_it_is(gains, monkeypatch, states):
    monkeypatch.setattr(fleet, "SHORTLIST_STATES", states)
    monkeypatch.setattr(processing, "CUTS_A_ROUND", 0)
    monkeypatch.setattr(processing, "ENUMERATION_RATE", 0)
    for instance, best in cases():
        result = top.exact(instance, method="routes", workers=1)
        assert result.status in ("optimal", "infeasible") and agrees(result.reward, best)
    assert len(gains) > 5


def test_a_shortlist_improves_a_trip_and_the_proof_replays(gains, tmp_path):
    trip = territory("trip", 32, 6)
    result = top.exact(trip, method="routes", workers=1, proof=tmp_path)
    assert gains[0] and result.status == result.proof == "optimal"
