from dataclasses import replace

import pytest

import top
from top.api import proving


@pytest.mark.parametrize(("claim", "verdict"), [(80, "confirmed"), (85, "refuted"), (75, "improved")])
def test_a_claim_is_judged(claim, verdict):
    result = top.verify(top.read("p5.2.d"), claim)
    assert (result.reward, result.bound, result.root_bound, result.heuristic, result.verdict) == (
        80,
        80,
        80,
        80,
        verdict,
    )


def test_a_published_optimum_comes_with_its_author():
    result = top.verify(top.read("p6.2.d"))
    assert (result.claim, result.published_optimum, result.published_by) == (192, 192, "Dang 2013")


def test_an_edited_instance_is_not_judged_by_its_name():
    assert top.verify(top.read("p5.2.d", vehicles=1)).verdict is None


def test_routes_above_a_bound_are_a_contradiction_and_not_clipped():
    result = top.verify(top.read("p5.2.d"), bounds={"p5.2.d": 70})
    assert result.reward == 80
    assert "above the bound 70" in result.contradictions[0]


def test_the_tolerance_explains_chaos_rounded_values():
    assert [top.exact(top.read("p5.3.e", tolerance=t)).reward for t in (None, 0.05)] == [95, 110]


def test_the_tolerance_on_the_real_files(data):
    results = [top.verify(top.read("p1.3.h", data_dir=data, tolerance=t)) for t in (None, 0.05)]
    assert [(r.reward, r.verdict, r.contradictions) for r in results] == [
        (70, "confirmed", []),
        (75, "improved", []),
    ]


@pytest.mark.parametrize("method", ["routes", "edges", "mip"])
def test_a_cross_check_notices_a_method_that_is_wrong(monkeypatch, method):
    instance, honest = top.read("p5.2.c"), proving.exact
    assert top.verify(instance, cross_check=True).contradictions == []

    def faulty(instance, **options):
        result = honest(instance, **options)
        return replace(result, reward=45, bound=45) if options["method"] == method else result

    monkeypatch.setattr(proving, "exact", faulty)
    result = top.verify(instance, cross_check=True)
    assert result.status != "optimal"
    assert f"{method} proved the bound 45" in result.contradictions[0]


def test_every_public_name_is_documented():
    assert all(getattr(top, name).__doc__ for name in top.__all__)
