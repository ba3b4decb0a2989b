"""The outright bounds, each alone: against exhaustive search, against all arcs, and replayed."""

import copy
import itertools
import json
import random

import numpy as np
import pytest

import top
from benchmarks.generators import town_instance
from benchmarks.territories import territory
from benchmarks.variants import by_outright
from exact import outright
from exact.board import Board
from exact.evidence.journal import Tables
from exact.knapsack import best_packing
from exact.moats import ascent, branching, separation, slope, team
from exact.moats.bound import Moats
from exact.moats.pricing import STRIP, best_arcs
from exact.moats.sets import AT_LEAST, AT_MOST, LOAD, TIME, VISIT, Sets
from exact.moats.sites import BLOCK, Sites
from exact.moats.slope import sloped
from exact.moats.weights import Weights
from exact.outright import bound_by_walks
from exact.walks import descent
from exact.walks.grid import Grid
from exact.walks.table import Table
from tests.conftest import ROOT
from tests.constrained_oracle import constrained_instance, constrained_optimum
from tests.oracle import optimum, random_instance
from tests.validation.proofs.mutations import mutate
from tests.week_oracle import week_fields, week_optimum
from top.problem.clock import Clock
from top.problem.network import Network
from top.problem.rounded import RULES, RoundedMatrix
from validation.proofs import moats as checker
from validation.proofs.outline import Outline

METHODS = ("fringe", "moats", "walks")


@pytest.fixture(scope="module")
def cases():
    """Of every kind, with non-metric and one-way travel. Each has routes, and none that serve every stop."""
    found = [(instance := random_instance(seed), optimum(instance)) for seed in range(30)]
    found += [(instance := constrained_instance(seed), constrained_optimum(instance)) for seed in range(30)]
    found += [(top.Instance(**(fields := week_fields(seed))), week_optimum(fields)) for seed in range(60)]
    return [(each, best) for each, best in found if best and best < 0.999 * Network(each).rewards.sum()]


@pytest.fixture
def briefly(monkeypatch):
    for name, value in {"STAGES": 6, "SWEEPS": 15, "PATIENCE": 1, "TAILING_OFF": 1}.items():
        monkeypatch.setattr(ascent, name, value)
    monkeypatch.setattr(ascent, "STAGES_AGAIN", 2)
    monkeypatch.setattr(branching, "LEAST_STEPS", 2)
    monkeypatch.setattr(branching, "TAILING_OFF", np.inf)
    for name, value in {"COOLING": 0.25, "EVALUATIONS": 6, "TAILING_OFF": 1}.items():
        monkeypatch.setattr(descent, name, value)


def assert_no_change_shows_less(instance, proof, best, rng):
    for changes in range(4):
        forged = copy.deepcopy(proof) | {"routes": None, "bound": best * (1 - 1e-12)}
        for _ in range(changes):
            mutate(forged, rng)
        assert not top.check_proof(instance, forged), instance.name


@pytest.mark.parametrize("method", METHODS)
def test_the_bound_is_valid_and_replays_and_no_change_makes_it_show_less(cases, method, briefly, tmp_path):
    rng, excesses, split = random.Random(0), [], 0
    for number, (instance, best) in enumerate(cases):
        result = by_outright(instance, method, tmp_path / str(number))
        if result.method != method:
            continue
        proof = json.loads(next((tmp_path / str(number)).iterdir()).read_text())
        assert result.bound >= best * (1 - 1e-14)
        assert (proof["format"] == 4) == bool(proof["tree"][-1]["steps"])
        assert proof["bound"] == pytest.approx(result.bound, rel=1e-6), instance.name
        split += len(proof["tree"]) > 1
        excesses.append(result.bound / best - 1)
        assert_no_change_shows_less(instance, proof, best, rng)
    assert len(excesses) >= 15 and np.median(excesses) < {"fringe": 0.5, "moats": 0.5, "walks": 0.1}[method]
    assert split >= 5 or method != "moats"


def random_sets(sites, rng, count):
    parts = []
    for reason in rng.integers(LOAD + len(sites.amounts), size=count):
        members = 1 + np.flatnonzero(rng.random(sites.size - 1) < rng.random())
        stretch = (
            sites.rooms.max()
            - sites.before[members].min(initial=1e99)
            - sites.after[members].min(initial=1e99)
        )
        room = [1.0, stretch * (1 + 1e-9) + 1e-9, *sites.capacities.max(axis=1)][reason]
        if len(members) and room > 0:
            part = Sets.unpriced(np.array([len(members)]), members, reason, np.array([room]), np.zeros(1))
            payments = rng.integers(0, 9, len(members)) / 8
            parts.append(part._replace(payments=payments, prices=np.array([payments.sum()])))
    return Sets.none().joined(*parts)


def fitting_routes(network, rng):
    stops = np.arange(1, network.size - 1)
    drawn = {tuple(rng.permutation(stops)[: rng.integers(1, 6)].tolist()) for _ in range(60)}
    return [(k, route) for route in drawn for k, kind in enumerate(network.kinds) if kind.fits(route)]


def test_with_any_moats_and_slope_no_route_weighs_more_than_it_takes(cases):
    rng, tried = np.random.default_rng(0), set()
    for network in (network for instance, _ in cases if (network := Network(instance)).size > 2):
        sites = Sites(network)
        heights = np.append(0, rng.uniform(0, sites.rooms.max(), sites.size - 1))
        sites = sloped(sites, heights * rng.choice([0, 0.1, 1]))
        weighed = Weights(sites, rng.uniform(-3, 3, sites.size), random_sets(sites, rng, 4), Clock())
        weights = weighed.weights[np.argsort(sites.nodes)]
        for k, route in fitting_routes(network, rng):
            assert weights[[0, *route]].sum() <= network.kinds[k].travel.along(route).sum()
            assert network.kinds[k].travel.along(route).sum() <= sites.rooms[k]
            tried |= set(weighed.sets.reasons.tolist())
    assert tried >= {VISIT, TIME, LOAD}


def test_for_any_heights_the_checker_finds_a_valid_bound_and_no_weaker_one(cases):
    rng = np.random.default_rng(0)
    for instance, best in cases:
        sites = Sites(network := Network(instance))
        sites = sloped(sites, np.floor(rng.uniform(0, 64, sites.size) * sites.before) / 64)
        weights = Weights(sites, np.zeros(sites.size), Sets.none(), Clock())
        moats = Moats(network, [weights], [(best / sites.room, np.zeros(len(sites.amounts)))])
        checked = checker.bound(Outline(instance), moats.written(Tables(network), 0.0), [])
        assert best * (1 - 1e-12) - instance.base_reward <= checked <= moats.bound


def test_a_split_adds_no_more_than_a_route_in_its_case_takes(cases):
    rng, tried = np.random.default_rng(0), set()
    for network in (network for instance, _ in cases if (network := Network(instance)).size > 3):
        sites = Sites(network)
        for k, route in fitting_routes(network, rng)[:4]:
            members = 1 + rng.permutation(sites.size - 1)[: rng.integers(1, sites.size)]
            exits = int((np.diff(np.isin([*route, 0], sites.nodes[members]).astype(int)) < 0).sum())
            reason, sign = [(AT_LEAST, 1), (AT_MOST, -1)][rng.integers(2)]
            limit = Sets.unpriced(
                np.array([len(members)]), members, reason, np.array([1.0 * exits]), np.ones(1)
            )
            limit.prices[0] = sign * rng.uniform(0, sites.room)
            weighed = Weights(sites, rng.uniform(-3, 3, sites.size), limit, Clock())
            weight = weighed.weights[np.argsort(sites.nodes)][[0, *route]].sum() + weighed.for_splits
            assert weight <= network.kinds[k].travel.along(route).sum()
            tried.add(np.sign(weighed.for_splits))
    assert tried == {-1, 0, 1}


def test_splits_rule_out_half_a_town_for_half_the_way(tmp_path):
    """The far town is rich, but the way there leaves time for only a few of its stops."""
    near, far = ([(x + k % 4, k // 4) for k in range(12)] for x in (1, 50))
    instance = top.Instance([0] + [1] * 12 + [5] * 12, 1, 102.1, coordinates=[(0, 0), *near, *far])
    result, best = by_outright(instance, "moats", tmp_path), top.exact(instance).reward
    *_, unsplit = ascent.Ascent(Network(instance), Clock(), lambda: None).run()
    assert best <= result.bound < 0.8 * unsplit.bound
    assert (checked := top.check_proof(instance, next(tmp_path.iterdir()))).bound == result.bound
    assert checked.leaves > 1


@pytest.mark.parametrize(("way_back", "splits"), [(0, False), (0.01, True)])
def test_a_narrow_gap_is_split_only_with_one_way_travel(way_back, splits, monkeypatch):
    points = np.array([(0, 0), *((x + k % 4, k // 4) for x in (1, 50) for k in range(12))])
    matrix = np.linalg.norm(points[:, None] - points, axis=2)
    matrix[1:, 0] += way_back
    network = Network(top.Instance([0] + [1] * 12 + [5] * 12, 1, 102.1, matrix=matrix))
    (board := Board(network)).offer([(1,)])
    monkeypatch.setattr(outright, "SPLITTING_GAP", 1.0)  # so that every gap counts as narrow
    outright.bound_by_moats(board, Clock(), 1e9, lambda: None)
    unsplit = min(moats.bound for moats in ascent.Ascent(network, Clock(), lambda: None).run())
    assert (board.bound < board.rounded(unsplit)) == splits


def test_the_scaling_settles_where_many_vehicles_share_far_towns():
    """Nested sets of time can swing, and the bound then stays at all the rewards."""
    network = Network(town_instance(1000, 10, 10, 100, 1))
    *_, last = ascent.Ascent(network, Clock(), lambda: None).run()
    assert last.bound < 0.995 * network.rewards.sum()


def test_with_any_gains_no_route_gains_more_than_the_best_walk(cases):
    rng, tried = np.random.default_rng(0), 0
    for network in (Network(instance) for instance, _ in cases):
        if grid := Grid.of(network, 1e9):
            gains, routes = rng.uniform(-3, 3, network.size), fitting_routes(network, rng)
            tables = [Table(grid, [k], Clock()) for k in range(len(network.kinds))]
            best = [own.best(own.from_start(gains[grid.nodes]))[0] for own in tables]
            assert all(gains[list(route)].sum() <= best[k] + 1e-12 for k, route in routes)
            tried += len(routes)
    assert tried > 150


def all_arcs(sites, potentials, sets):
    everyone = np.arange(sites.size)
    legs = sites.legs(everyone[:, None], everyone)
    values = potentials - legs - sites.slope_charges(everyone[:, None], everyone, legs)
    for own in range(len(sets.prices)):
        inside = np.isin(everyone, sets.members[sets.first[own] : sets.first[own + 1]])
        values[inside] += np.where(inside, -sets.rates[own] * legs[inside], sets.prices[own])
    np.fill_diagonal(values, -np.inf)
    return values


@pytest.mark.parametrize("steepness", [0, 0.9])
def test_sets_of_whole_blocks_lose_no_arc_in_any_strip(steepness):
    rng, sites = np.random.default_rng(0), Sites(Network(town_instance(2500, 12, 3, 400)))
    sites = sloped(sites, steepness * sites.before * rng.uniform(0.95, 1, sites.size))
    parts = []
    for reason in [VISIT, TIME] * 8:
        members = np.arange(*np.sort(1 + rng.choice(sites.size, 2, replace=False)))
        members = rng.permutation(members[rng.random(len(members)) > 0.01])
        part = Sets.unpriced(np.array([len(members)]), members, reason, np.array([128.0]), np.zeros(1))
        parts.append(part._replace(prices=rng.integers(1, 30, 1) / 2))
    potentials, sets = rng.integers(0, 40, sites.size) / 4, Sets.none().joined(*parts)
    expected = -np.sort(-all_arcs(sites, potentials, sets), axis=1)[:, :3]
    assert sites.size > BLOCK * STRIP
    assert best_arcs(sites, potentials, sets, 3, Clock()).values == pytest.approx(expected, abs=1e-9)


def test_the_moats_soon_recover_from_potentials_that_ran_away():
    moats = ascent.Ascent(Network(town_instance(600, 6, 2, 150)), Clock(), lambda: None)
    stages = moats.run()
    before = min(weights.bound for weights in itertools.islice(stages, 25))
    (duals,) = moats.teams
    duals.entering[100:110] += 5000 * duals.usual_leg
    duals.leaving[100:110] -= 5000 * duals.usual_leg
    assert min(weights.bound for weights in itertools.islice(stages, 4)) < 1.5 * before


@pytest.mark.parametrize("travel", ["plane", "sphere", "matrix", *RULES])
@pytest.mark.parametrize("with_slope", [False, True])
def test_skipping_blocks_loses_no_arc_in_the_solver_or_the_checker(
    travel, with_slope, briefly, monkeypatch, tmp_path
):
    if with_slope:
        monkeypatch.setattr(team, "MOST_SITES", 3)
        monkeypatch.setattr(team, "MOST_GIFT", 2.0)
    rng, size = np.random.default_rng(0), 400
    points = town_instance(size - 1, 6, 1, 1).coordinates * (0.1 if travel in ("sphere", "GEO") else 10)
    fields = {"coordinates": points, "geographic": travel == "sphere"}
    if travel == "matrix":
        fields = {
            "matrix": np.linalg.norm(points[:, None] - points, axis=2) * rng.uniform(0.5, 2, (size, size))
        }
    elif travel in RULES:
        fields = {"matrix": RoundedMatrix(travel, points)}
    instance = top.Instance(rng.integers(1, 9, size), 2, 300 if travel == "ATT" else 1200, **fields)
    sites = Sites(Network(instance))
    potentials, sets = rng.integers(0, 99, sites.size) / 2, random_sets(sites, rng, 9)
    found = best_arcs(sites, potentials, sets, 3, Clock()).values[:, 0]
    found -= all_arcs(sites, potentials, sets).max(axis=1)
    assert -1e-9 < found.min() <= np.median(found) < 1e-3
    result = by_outright(instance, "moats", tmp_path)
    proof = json.loads(next(tmp_path.iterdir()).read_text())
    assert proof["bound"] == result.bound >= top.solve(instance, iterations=2000, workers=1).reward
    assert not top.check_proof(instance, proof | {"bound": 0.995 * result.bound - 1})


def test_skipping_clusters_loses_no_walk():
    network = Network(territory("trip", 100, 1))
    grid, rng = Grid.of(network, 1e9), np.random.default_rng(0)
    gains, legs = rng.uniform(-20, 20, grid.size), grid.legs(network.kinds[1].travel)[0].into
    table, allowed = Table(grid, [1], Clock()), grid.allowed(network.kinds[1])
    best = np.full((grid.size, grid.width + 1), -np.inf)  # the last column stays so
    for tick in range(allowed.shape[1]):
        before = best[np.arange(grid.size), np.maximum(-1, tick - legs)].max(axis=1)
        before = np.maximum(before, np.where(table.outward <= tick, 0, -np.inf))
        best[:, tick] = np.maximum(best[:, tick - 1], np.where(allowed[:, tick], before + gains, -np.inf))
    lasts = np.maximum(-1, grid.last_tick(network.kinds[1]) - table.homeward)
    assert table.best(table.from_start(gains))[0] == pytest.approx(best[np.arange(grid.size), lasts].max())


@pytest.mark.parametrize(
    ("instance", "method"),
    [
        (lambda: territory("week", 160, 2, rules=True), "walks"),
        (lambda: territory("round", 1100, 2), "moats"),
    ],
)
def test_auto_begins_with_one_and_its_proof_replays_at_any_size(
    instance, method, briefly, monkeypatch, tmp_path
):
    monkeypatch.setattr("exact.strategy.MAX_EDGE_STOPS", 100)
    monkeypatch.setattr("top.api.warm_start.WarmStart.begin", lambda self, *_, **__: self._run(9, 3000, 1))
    monkeypatch.setattr("top.api.warm_start.WarmStart.resume", lambda _: None)
    result = top.exact(instance := instance(), workers=1, proof=tmp_path)
    assert (result.method, result.proof) == (method, "bound")
    assert top.check_proof(instance, next(tmp_path.iterdir())).bound == result.bound


#: One route has time for stops 1 and 2, which are worth 7, or for stop 3, which is worth 6.
TINY = top.Instance([0, 3, 4, 6], 1, 4, coordinates=[(0, 0), (1, 0), (2, 0), (-2, 0)])
WALKS = {"kind": "walks", "tick": 1, "order": [1, 2, 3], "prices": [1, 0, 0], "loads": [{}]}
MOAT = {"for": "visit", "stops": [3], "payments": [2]}
MOATS = {"kind": "moats", "shift": 0, "order": [1, 2, 3], "potentials": [0, 0, 0, 0], "moats": []}
MOATS |= {"prices": {"budget": 3}}


@pytest.mark.parametrize(
    ("step", "bound", "reason"),
    [
        (WALKS, 9, ""),
        (WALKS, 8, "prove only 9"),
        (WALKS | {"order": [1, 2], "prices": [1, 0]}, 9, "lacks a stop"),
        (WALKS | {"prices": [1, 0, -1]}, 9, "below 0"),
        (WALKS | {"loads": [{"max_stops": -1}]}, 9, "below 0"),
        (WALKS | {"tick": 1.5}, 99, ""),  # all the rewards are less
        (WALKS | {"tick": 1.5}, 9, "shorter than the tick"),
        (WALKS | {"tick": 1e-9}, 9, "too short"),
        (MOATS, 10, ""),
        (MOATS, 9, "prove only 10"),
        (MOATS | {"moats": [MOAT]}, 9, "prove only 10"),  # its arcs earn what it pays
        (MOATS | {"moats": [MOAT | {"payments": [-2]}]}, 12, "from 0 to"),
        (MOATS | {"moats": [MOAT | {"stops": [0]}]}, 12, "a stop must be"),
        (MOATS | {"prices": {"budget": -1}}, 12, "below 0"),
        (MOATS | {"potentials": [2, 1, 1, 2], "prices": {"budget": 2}}, 12, ""),
    ],
)
def test_steps_written_by_hand(step, bound, reason):
    proof = {"format": 4, "checksum": TINY.checksum, "bound": bound, "tree": [{"steps": [step]}]}
    violations = "".join(top.check_proof(TINY, proof).violations)
    assert reason in violations and bool(reason) == bool(violations)


SPLIT = {"split": {"on": "exits", "stops": [3], "count": 0}}
WITHOUT = {"steps": [MOATS | {"prices": {}}]}
#: Leaving stop 3 earns 2, which its potential gives back to the arcs that lead there.
WITH = {"steps": [MOATS | {"potentials": [0, 0, 0, 2], "splits": [2], "prices": {"budget": 3}}]}


@pytest.mark.parametrize(
    ("tree", "reason"),
    [
        ([SPLIT, WITHOUT, WITH], ""),
        ([SPLIT, WITH, WITHOUT], "entry 1 of the tree"),
        ([SPLIT, WITHOUT, WITHOUT], "entry 2 of the tree"),
        ([SPLIT, WITHOUT], "a branch of the tree is missing"),
        ([SPLIT, WITHOUT, WITH, WITH], "no case left"),
        ([WITH], "a split that has not been made"),
        ([{"split": SPLIT["split"] | {"count": 1}}, WITHOUT, WITH], "entry 1 of the tree"),
        ([SPLIT, WITHOUT, {"steps": [WITH["steps"][0] | {"splits": [-2]}]}], "from 0 to"),
        ([SPLIT, WITHOUT, {"steps": [{"kind": "edges"}]}], "no such kind"),
    ],
)
def test_splits_written_by_hand(tree, reason):
    proof = {"format": 4, "checksum": TINY.checksum, "bound": 7, "tree": tree}
    violations = "".join(top.check_proof(TINY, proof).violations)
    assert reason in violations and bool(reason) == bool(violations)


def test_a_tree_on_too_many_stops_is_refused_but_all_the_rewards_are_a_bound():
    instance = top.Instance([1] * 4200, 1, 999, coordinates=list(itertools.product(range(60), range(70))))
    proof = {"format": 4, "checksum": instance.checksum, "tree": [{"steps": []}], "bound": 4200}
    assert top.check_proof(instance, proof) and not top.check_proof(instance, proof | {"bound": 4198})
    assert "too large" in top.check_proof(instance, proof | {"tree": [{}, {}]}).violations[0]


@pytest.mark.parametrize("method", METHODS)
def test_a_stored_proof_replays(method):
    folder = ROOT / "tests/stored/format-4"
    proof = json.loads((folder / f"{method}.proof").read_text())
    instance = top.read(folder / "week.json")
    assert proof["tree"][0]["steps"][0]["kind"] == method and top.check_proof(instance, proof)
    assert not top.check_proof(instance, proof | {"bound": proof["bound"] - 1})


def test_two_workers_find_the_same_walks(briefly):
    network = Network(territory("trip", 40, 1))
    boards = Board(network), Board(network)
    for workers, board in enumerate(boards, 1):
        assert bound_by_walks(board, Clock(), 1e9, workers, lambda: None)
    assert boards[0].bound == boards[1].bound < best_packing(network).bound
    assert (boards[0].prices == boards[1].prices).all()


def two_towns():
    """Two vans could serve a town each, but both need the skill that only one of them has."""
    points = [(x + k % 3, k // 3) for x in (-22, 20) for k in range(9)]
    stops = [
        {"id": f"s{k}", "x": x, "y": y, "reward": 1, "skills": ["gas"]} for k, (x, y) in enumerate(points)
    ]
    near = {"id": "near", "x": 1, "y": 0, "reward": 1}
    fleet = [
        {"id": "a", "start": "home", "budget": 55, "skills": ["gas"]},
        {"id": "b", "start": "home", "budget": 55},
    ]
    return top.from_table([{"id": "home", "x": 0, "y": 0, "reward": 0}, near, *stops], fleet=fleet)


def test_moats_by_kind_see_skills(tmp_path):
    instance = two_towns()
    *_, pooled = ascent.Ascent(Network(instance), Clock(), lambda: None).run()
    result = by_outright(instance, "moats", tmp_path)
    assert top.exact(instance).reward == 10 <= result.bound <= 12 < 18 < pooled.bound
    assert top.check_proof(instance, next(tmp_path.iterdir())).bound == result.bound


#: The later ones have a kind that reaches few stops or no reward, whose duals can run away.
SEEDS = [*range(100), 419, 619, 814, 996, 1640, 1828]


def with_several_kinds(seeds):
    for seed in seeds:
        if len(Network(instance := constrained_instance(seed)).kinds) > 1:
            yield instance, constrained_optimum(instance)
        if len(Network(instance := top.Instance(**(fields := week_fields(seed)))).kinds) > 1:
            yield instance, week_optimum(fields)


def test_moats_by_kind_are_valid_alone_and_no_change_makes_them_show_less(briefly, monkeypatch, tmp_path):
    monkeypatch.setattr(outright, "Ascent", lambda *given: ascent.Ascent(*given[:4], by_kind=True))
    monkeypatch.setattr(outright, "MOST_COPIES", 0)
    rng, tried, split = random.Random(0), 0, 0
    for number, (instance, best) in enumerate(case for case in with_several_kinds(SEEDS) if case[1]):
        result = by_outright(instance, "moats", tmp_path / str(number))
        if result.method != "moats":
            continue
        proof = json.loads(next((tmp_path / str(number)).iterdir()).read_text())
        assert result.bound >= best * (1 - 1e-14)
        assert proof["bound"] == pytest.approx(result.bound, rel=1e-6), instance.name
        tried, split = tried + 1, split + ("by" in proof["tree"][0].get("split", {}))
        assert_no_change_shows_less(instance, proof, best, rng)
    assert tried >= 10 and split >= 3


@pytest.fixture
def always_sloped(monkeypatch):
    monkeypatch.setattr(team, "MOST_SITES", 3)
    monkeypatch.setattr(separation, "MOST_SITES", 3)


def test_a_slope_is_valid_and_no_change_makes_it_show_less(
    cases, briefly, always_sloped, monkeypatch, tmp_path
):
    monkeypatch.setattr(slope, "FLAT", 0.3)
    monkeypatch.setattr(team, "MOST_GIFT", 2.0)
    rng, tried = random.Random(0), 0
    for number, (instance, best) in enumerate(cases):
        result = by_outright(instance, "moats", tmp_path / str(number))
        text = next((tmp_path / str(number)).iterdir()).read_text()
        assert result.bound >= best * (1 - 1e-14)
        if '"heights"' in text:
            proof = json.loads(text)
            assert proof["bound"] == pytest.approx(result.bound, rel=1e-6), instance.name
            assert_no_change_shows_less(instance, proof, best, rng)
            tried += 1
    assert tried >= 3


def test_a_slope_makes_each_vehicle_drive_to_a_far_town():
    """Each has 10 of its 70 left there, so each visit weighs 7."""
    town = top.Instance([0] + [1] * 99, 4, 70, coordinates=[(0, 0)] + [(30, 0)] * 99, service=[0] + [1] * 99)
    sites = Sites(network := Network(town))
    weights = Weights(sloped(sites, sites.before), np.zeros(sites.size), Sets.none(), Clock())
    assert weights.weights == pytest.approx([0] + [7] * 99, abs=1e-5)
    moats = Moats(network, [weights], [(0.1, np.zeros(0))])
    assert 40 <= checker.bound(Outline(town), moats.written(Tables(network), 0.0), []) <= moats.bound < 40.1


@pytest.mark.parametrize(("vehicles", "budget", "kept"), [(8, 110, True), (2, 400, False)])
def test_a_slope_is_given_up_where_few_routes_wander(always_sloped, vehicles, budget, kept):
    moats = ascent.Ascent(Network(town_instance(3000, 30, vehicles, budget)), Clock(), lambda: None)
    stages = itertools.islice(moats.run(), 1, ascent.JUDGED_AFTER + 2)
    first, *_, last = (each.weights[0].sites.heights.any() for each in stages)
    assert first and last == kept


@pytest.mark.parametrize(
    "points", [np.zeros((40, 2)), np.arange(80).reshape(40, 2)], ids=["one place", "a line"]
)
def test_a_slope_takes_stops_that_span_no_area(points, briefly, always_sloped):
    instance = top.Instance([0] + [1] * 39, 2, 60, coordinates=points, service=[0] + [4] * 39)
    assert top.exact(instance).reward <= by_outright(instance, "moats").bound < 39
