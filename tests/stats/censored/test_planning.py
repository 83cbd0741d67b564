import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.special import gammainc

from benchmarks.study_censored import play
from rigctl.stats.censored import Target, stop_limits
from rigctl.stats.censored.planning import Design
from rigctl.stats.censored.proposal import propose
from rigctl.stats.censored.trials import draw_lives_h, run_trials

BOTH_RULES = pytest.mark.parametrize("rule", ["order-statistic", "pooled"])
RISKS = {"consumer_risk": 0.1, "producer_risk": 0.2, "good_ratio": 3, "most_specimens": 8}


@pytest.mark.parametrize(("allowed", "chance"), [(0, 0.507), (1, 0.727)])
def test_a_lot_three_times_the_target_often_does_not_pass(allowed, chance):
    assert Design(Target(100, failures_allowed=allowed), 3, 3).outlook(3).chance_pass == approx(
        chance, abs=5e-4
    )


@BOTH_RULES
def test_a_plan_without_failures_against_its_closed_form(rule):
    outlook = Design(Target(100, rule=rule), 3, 3).outlook(1)
    assert (outlook.chance_pass, outlook.chance_fail) == approx((0.1, 0.1))
    assert outlook.chance_inconclusive == approx(0.8)
    # The first of three lives, cut off where its hazard is ln 10.
    mean_h = 757.8 * 3**-0.9 * math.gamma(1.9) * gammainc(0.9, math.log(10))
    assert (outlook.calendar_h, outlook.rig_hours) == approx((mean_h, 3 * mean_h), rel=0.01)


@BOTH_RULES
@pytest.mark.parametrize("rigs", [1, 2, 5])
@pytest.mark.parametrize("minimum_life_h", [0, 20])
def test_trials_run_as_the_real_decision_does(rule, rigs, minimum_life_h):
    target = Target(100, rule=rule, failures_allowed=2, minimum_life_h=minimum_life_h)
    lots_h = draw_lives_h(replace(target, life_h=150), specimens=5, tests=40)
    trials = run_trials(target, lots_h, rigs)
    played = [play(target, lot_h, rigs) for lot_h in lots_h.tolist()]
    assert trials.passed.tolist() == [each.decision.action == "pass" for each in played]
    same = np.isclose(trials.rig_hours, [each.rig_hours for each in played])
    same &= np.isclose(trials.calendar_h, [each.calendar_h for each in played])
    # Of two suspended specimens with equal lives, either may be remounted first.
    assert same.mean() >= (1 if rigs == 5 else 0.9)


@BOTH_RULES
@pytest.mark.parametrize(("rigs", "deadline_h"), [(1, 2900), (2, 1600), (5, 750)])
def test_trials_meet_a_deadline_when_the_real_decision_does(rule, rigs, deadline_h):
    target = Target(100, rule=rule, failures_allowed=2)
    lots_h = draw_lives_h(replace(target, life_h=200), specimens=5, tests=80)
    trials = run_trials(target, lots_h, rigs, deadline_h)
    in_time = [play(target, lot_h, rigs, deadline_h).decision.action == "pass" for lot_h in lots_h.tolist()]
    assert (trials.passed & ~trials.late).tolist() == in_time
    assert 0 < sum(in_time) < trials.passed.sum()
    assert trials.calendar_h.max() <= deadline_h


@BOTH_RULES
def test_exact_chances_agree_with_trials_on_shared_rigs(rule):
    target = Target(100, rule=rule, failures_allowed=3, minimum_life_h=5)
    trials = run_trials(target, draw_lives_h(replace(target, life_h=200), 7, 20_000), rigs=2)
    assert Design(target, 7, 2).chances(2).passing == approx(trials.passed.mean(), abs=0.01)


def test_a_deadline_takes_away_the_later_stages():
    design = Design(Target(100, failures_allowed=1), 3, 3, deadline_h=1000)
    assert design.outlook(3).chance_pass_in_time == approx(0.507, abs=0.01)
    assert replace(design, deadline_h=1177).outlook(3).chance_pass_in_time == approx(0.727, abs=5e-4)
    too_short = replace(design, rigs=2)
    assert not too_short.can_start
    assert too_short.outlook(3).chance_pass_in_time == 0


@BOTH_RULES
def test_a_flatter_slope_than_assumed_passes_bad_lots(rule):
    all_three_survive = 0.9 ** (3 * 5.97276**0.8)
    assert Design(Target(100, rule=rule), 3, 3).chance_at_slope(1, 0.8) == approx(
        all_three_survive, abs=0.006
    )


@BOTH_RULES
def test_the_proposal_keeps_both_risks_and_the_deadline(rule):
    design = propose(Target(100, rule=rule), rigs=4, deadline_h=2000, **RISKS).design
    assert stop_limits(design.target, design.specimens).achieved_confidence[-1] == approx(0.9)
    scale_h = 3 * design.target.scale_h
    lots_h = scale_h * np.random.default_rng(4).weibull(10 / 9, (20_000, design.specimens))
    trials = run_trials(design.target, lots_h, 4, 2000)
    assert (trials.passed & ~trials.late).mean() > 0.79


def test_no_plan_that_keeps_the_risks_is_much_cheaper_than_the_proposal():
    proposal = propose(Target(100), rigs=None, deadline_h=1200, **RISKS)
    outlooks = [
        Design(Target(100, confidence_holds="overall", failures_allowed=k), n, n, 1200).outlook(3)
        for n in range(1, 9)
        for k in range(n)
    ]
    cheapest = min(each.rig_hours for each in outlooks if each.chance_pass_in_time >= 0.8)
    assert cheapest <= proposal.good_lot.rig_hours <= 1.03 * cheapest


@pytest.mark.parametrize("hopeless", [{"deadline_h": 300}, {"good_ratio": 1.2}, {"most_specimens": 2}])
def test_there_may_be_no_plan_to_propose(hopeless):
    assert propose(Target(100), **{"rigs": 2, "deadline_h": None} | RISKS | hopeless) is None
