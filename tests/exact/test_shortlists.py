"""Solutions that the route search packs from the routes that its duals favour."""

import pytest

import top
from benchmarks.territories import territory
from exact.routes.pricing import fleet
from exact.routes.tree import processing
from exact.routes.tree.shortlists import Shortlists
from tests.exact.test_regions import clustered_cases
from tests.oracle import agrees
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


@pytest.mark.parametrize("states", [4, 60_000])
def test_shortlists_of_any_length_leave_the_optimum_as_it_is(gains, monkeypatch, states):
    monkeypatch.setattr(fleet, "SHORTLIST_STATES", states)
    monkeypatch.setattr(processing, "CUTS_A_ROUND", 0)
    monkeypatch.setattr(processing, "ENUMERATION_RATE", 0)
    for instance, best in clustered_cases(400):
        result = top.exact(instance, method="routes", workers=1)
        assert result.status in ("optimal", "infeasible") and agrees(result.reward, best)
    assert len(gains) > 5


def test_a_shortlist_improves_a_trip_and_the_proof_replays(gains, tmp_path):
    trip = territory("trip", 32, 6)
    result = top.exact(trip, method="routes", workers=1, proof=tmp_path)
    assert gains[0] and result.status == result.proof == "optimal"
