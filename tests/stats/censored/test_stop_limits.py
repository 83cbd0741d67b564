"""Published values are Fujita's (2016); computed ones were worked out independently with SciPy."""

import subprocess
import sys
from itertools import accumulate

import pytest
from pytest import approx

from rigctl.errors import InputError
from rigctl.stats.censored import Life, Target, pooled_bound, stop_limits
from rigctl.stats.censored.planning import Design


@pytest.mark.parametrize(
    ("specimens", "confidence", "suspension_h", "first_abort_h"),
    [
        (3, 0.90, [597.3, 1176.8, 2259.7], 37.2),
        (3, 0.50, [202.7, 544.9, 1142.9], 202.7),
        (3, 0.99, [1114.6, 1934.0, 3630.0], 4.5),
        (6, 0.90, [320.1, 559.6], 19.9),
    ],
)
def test_order_statistic_limits(specimens, confidence, suspension_h, first_abort_h):
    target = Target(100, confidence=confidence, failures_allowed=len(suspension_h) - 1)
    limits = stop_limits(target, specimens)
    assert target.scale_h == approx(758, abs=0.5)
    assert limits.suspension_h == approx(suspension_h, abs=0.05)
    assert limits.abort_h[0] == approx(first_abort_h, abs=0.05)


def test_published_limits_with_a_minimum_life():
    limits = stop_limits(Target(100, slope=1.1, minimum_life_h=5, failures_allowed=5), 10)
    assert limits.suspension_h == approx([198, 332, 465, 607, 765, 950], abs=0.6)
    assert limits.abort_h[:5] == approx([17, 59, 114, 181, 259], abs=0.6)


@pytest.mark.parametrize(("specimens", "cut"), [(5, 0.2), (9, 0.1)])
def test_each_further_specimen_saves_less(specimens, cut):
    before, after = (
        stop_limits(Target(100, slope=1.1), n).suspension_h[0] for n in (specimens - 1, specimens)
    )
    assert 1 - after / before == approx(cut, abs=0.02)


@pytest.mark.parametrize(
    ("rule", "specimens", "ignoring_aborts", "with_aborts"),
    [
        ("order-statistic", 3, [0.1, 0.1616], [0.1, 0.1577]),
        ("order-statistic", 6, [0.1, 0.1538, 0.1952], [0.1, 0.1509, 0.1880]),
        ("pooled", 6, [0.1, 0.1471, 0.1779, 0.2007], None),
    ],
)
def test_a_continued_test_has_less_confidence_than_each_stage(rule, specimens, ignoring_aborts, with_aborts):
    target = Target(100, rule=rule, failures_allowed=len(ignoring_aborts) - 1)
    achieved = stop_limits(target, specimens).achieved_confidence
    assert [1 - confidence for confidence in achieved] == approx(ignoring_aborts, abs=5e-5)
    if with_aborts:
        by_stage = Design(target, specimens, specimens).chances(1).by_stage
        assert list(accumulate(by_stage)) == approx(with_aborts, abs=5e-5)


@pytest.mark.parametrize(
    ("specimens", "stage_confidence", "suspension_h"),
    [(3, 0.94034, [716.6, 1354.7]), (6, 0.95250, [411.9, 677.8, 972.5])],
)
def test_overall_confidence_raises_each_stage(specimens, stage_confidence, suspension_h):
    target = Target(100, confidence_holds="overall", failures_allowed=len(suspension_h) - 1)
    limits = stop_limits(target, specimens)
    assert limits.stage_confidence == approx(stage_confidence, abs=5e-6)
    assert limits.suspension_h == approx(suspension_h, abs=0.05)


@pytest.mark.parametrize("rule", ["order-statistic", "pooled"])
@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.999999])
@pytest.mark.parametrize(("specimens", "allowed"), [(1, 0), (2, 1), (30, 29), (1000, 10)])
def test_overall_confidence_is_met_by_any_plan(rule, confidence, specimens, allowed):
    target = Target(
        100, confidence=confidence, confidence_holds="overall", rule=rule, failures_allowed=allowed
    )
    assert stop_limits(target, specimens).achieved_confidence[-1] == approx(confidence, abs=1e-9)


def test_pooled_limits_in_hours_hold_whenever_the_failures_came():
    limits = stop_limits(Target(100, rule="pooled", failures_allowed=1), 3)
    # 757.8 h × (χ²(0.9; 4) / 2 / 2 survivors)^0.9, for a first failure at once
    assert limits.suspension_h == approx([597.3, 1379.1], abs=0.1)
    assert limits.abort_h[0] == approx(37.2, abs=0.05)


@pytest.mark.parametrize(
    ("lives_h", "failed", "bound_h"),
    [([597] * 3, [0, 0, 0], 100), ([300] * 3, [1, 0, 0], 31), ([300, 1264, 1264], [1, 0, 0], 100)],
)
def test_published_pooled_bounds(lives_h, failed, bound_h):
    assert pooled_bound(lives_h, failed, 10 / 9, 10, 0.9) == approx(bound_h, abs=0.5)


def test_pooled_bound_counts_from_the_minimum_life():
    assert pooled_bound([602.3] * 3 + [2], [0] * 4, 10 / 9, 10, 0.9, 5) == approx(105, abs=0.01)
    assert pooled_bound([0, 3], [0, 0], 10 / 9, 10, 0.9, 5) == 5


def test_pooled_bound_bears_huge_lives_at_a_steep_slope():
    assert pooled_bound([1e30], [0], 20, 10, 0.9) == approx(1e30 * (0.10536 / 2.30259) ** 0.05, rel=1e-5)


@pytest.mark.parametrize(
    "bad",
    [
        {"life_h": float("nan")},
        {"percentile": 100},
        {"slope": 0},
        {"minimum_life_h": 100},
        {"confidence": 90},
        {"confidence_holds": "always"},
        {"rule": "weibayes"},
        {"failures_allowed": -1},
        {"failures_allowed": 101},
    ],
)
def test_an_impossible_target_is_refused(bad):
    with pytest.raises(InputError, match="the target's"):
        Target(**{"life_h": 100} | bad)


@pytest.mark.parametrize("life_h", [-1, float("nan"), float("inf")])
def test_an_impossible_life_is_refused(life_h):
    with pytest.raises(InputError, match="a life must be"):
        Life(life_h, failed=False)


def test_a_target_loads_without_scipy():
    code = "import sys; from rigctl.stats.censored import Target; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
