import json
import math
from dataclasses import asdict, replace
from itertools import permutations

import numpy as np
import pytest
from pytest import approx

from benchmarks.study_censored import play, share_passing
from rigctl.errors import InputError
from rigctl.stats.censored import Life, Target, decide, stop_limits

CLASSIC = Target(100, failures_allowed=1)
POOLED = replace(CLASSIC, rule="pooled")
BOTH_RULES = pytest.mark.parametrize("target", [CLASSIC, POOLED], ids=lambda target: target.rule)


def lives(text):
    """Hours, each marked F for failed, L for lost or R for on its rig."""
    return [
        Life(float(word.rstrip("FLR")), failed="F" in word, can_run="L" not in word, on_rig="R" in word)
        for word in text.split()
    ]


def hazard(life_h):
    return -math.log(0.9) * (life_h / 100) ** (10 / 9)


def life_at(summed):
    return 100 * (summed / -math.log(0.9)) ** 0.9


@pytest.mark.parametrize(
    ("target", "table", "action", "cause", "run_until_h"),
    [
        (CLASSIC, "0 0 0", "continue", "running", 597.3),
        (CLASSIC, "597 597 597", "continue", "running", 597.3),
        (CLASSIC, "597.3 597.3 597.3", "pass", "reached", None),
        (CLASSIC, "300F 300 300", "continue", "running", 1176.8),
        (CLASSIC, "300F 1177 1177", "pass", "reached", None),
        (CLASSIC, "37F 37 37", "fail", "abort", None),
        (CLASSIC, "38F 38 38", "continue", "running", 1176.8),
        (CLASSIC, "300F 400F 400", "inconclusive", "failures", None),
        # The second abort time is 192 h, and an abort says more than too many failures do.
        (CLASSIC, "100F 190F 190", "fail", "abort", None),
        (CLASSIC, "100F 200F 490F", "fail", "abort", None),
        # A failure beyond its limit has reached it.
        (CLASSIC, "700F 100 0", "continue", "running", 597.3),
        (CLASSIC, "300F 1200F 1177", "pass", "reached", None),
        (CLASSIC, "700F 800F 300F", "inconclusive", "failures", None),
        # On one rig an abort is final, and a pass waits for the last specimen.
        (CLASSIC, "30F 0 0", "fail", "abort", None),
        (CLASSIC, "5000 5000 30F", "fail", "abort", None),
        (CLASSIC, "5000 5000 0", "continue", "running", 597.3),
        # Two specimens must reach 860.3 h without a failure, and one 2259.7 h × (2.970 / 3.366)^0.9 with one.
        (CLASSIC, "10L 10 10", "continue", "running", 860.3),
        (CLASSIC, "600L 600 600", "pass", "reached", None),
        (CLASSIC, "600L 600 300F", "continue", "running", 2018.5),
        (CLASSIC, "10L 10L 300F", "inconclusive", "specimens", None),
        (CLASSIC, "10L 10L 10L", "inconclusive", "specimens", None),
        (POOLED, "0 0 0", "continue", "running", 597.3),
        (POOLED, "597.3 597.3 597.3", "pass", "reached", None),
        (POOLED, "300F 300 300", "continue", "running", 1264.6),
        (POOLED, "300F 1264.6 1264.6", "pass", "reached", None),
        (POOLED, "37F 37 37", "fail", "abort", None),
        (POOLED, "99F 0 0", "fail", "abort", None),
        (POOLED, "101F 0 0", "continue", "running", life_at((3.88972 - hazard(101)) / 2)),
        (POOLED, "10F 1400 1400", "pass", "reached", None),
        (POOLED, "100F 190F 190", "inconclusive", "failures", None),
        (POOLED, "100F 150F 150", "fail", "abort", None),
        (POOLED, "1000 0 200", "continue", "running", life_at((math.log(10) - hazard(1000)) / 2)),
        (POOLED, "1000 0 700", "continue", "running", life_at(math.log(10) - hazard(1000) - hazard(700))),
        (POOLED, "1700 0 0", "pass", "reached", None),
        (POOLED, "300L 300 300", "continue", "running", life_at((math.log(10) - hazard(300)) / 2)),
        (POOLED, "700F 0 0", "continue", "running", life_at((math.log(10) - hazard(700)) / 2)),
        (POOLED, "700F 5000 0", "pass", "reached", None),
        (POOLED, "300L 300L 300F", "inconclusive", "specimens", None),
    ],
)
def test_decisions_in_any_order(target, table, action, cause, run_until_h):
    for order in permutations(lives(table)):
        decision = decide(target, order)
        assert (decision.action, decision.cause) == (action, cause)
        assert decision.run_until_h == approx(run_until_h, abs=0.06)
        assert (decision.achieved_confidence is None) == (action != "pass")
        assert json.loads(json.dumps(asdict(decision), allow_nan=False))["reason"].endswith(".")


@pytest.mark.parametrize(
    ("target", "table", "confidence"),
    [
        (CLASSIC, "600 600 600", 0.9),
        (CLASSIC, "300F 1177 1177", 0.8384),
        (CLASSIC, "600F 2000 2000", 0.9),
        (CLASSIC, "600F 700F 800F", 0.9),
        (POOLED, "300F 1265 1265", 0.8529),
        (POOLED, "600F 2000 2000", 0.9),
        (replace(CLASSIC, confidence_holds="overall"), "717 717 717", 0.94034),
        (replace(CLASSIC, confidence_holds="overall"), "300F 1355 1355", 0.9),
    ],
)
def test_a_pass_has_the_confidence_of_the_lowest_stage_met(target, table, confidence):
    assert decide(target, lives(table)).achieved_confidence == approx(confidence, abs=5e-5)


def test_failures_after_the_pass_do_not_abort():
    # For ten specimens T(0) is 202 h and X(5) is 262 h.
    decision = decide(Target(100, failures_allowed=5), lives("210F 215F 220F 225F 230F" + " 230" * 5))
    assert (decision.action, decision.stage, decision.failures) == ("pass", 0, 5)


@BOTH_RULES
def test_rounding_noise_does_not_keep_a_test_going(target):
    limit_h = decide(target, lives("0 0 0")).run_until_h
    assert decide(target, [Life(limit_h * (1 - 1e-12), False)] * 3).action == "pass"
    assert decide(target, [Life(limit_h * (1 - 1e-6), False)] * 3).action == "continue"


@BOTH_RULES
def test_a_failure_before_the_minimum_life_fails_the_lot(target):
    decision = decide(replace(target, minimum_life_h=5), lives("4F 5000 5000"))
    assert (decision.action, decision.chance_indicator) == ("fail", 0)
    assert "minimum life of 5 h" in decision.reason


@BOTH_RULES
def test_the_chance_indicator_is_the_risk_at_the_abort_time(target):
    assert decide(target, lives("37.204F 37.204 37.204")).chance_indicator == approx(0.1, abs=1e-5)
    assert decide(target, lives("5 5 5")).chance_indicator is None


@pytest.mark.parametrize(
    ("table", "rigs", "hours"),
    [
        ("0 0 0", None, 597.3),
        ("0 0 0", 2, 1194.6),
        ("0 0 0", 1, 1791.8),
        ("300F 300 300", 3, 876.8),
        ("600 100 0", 1, 1094.6),
        ("500 500 0", 2, 597.3),
        ("500R 500R 0", 2, 694.6),
    ],
)
def test_hours_needed_on_shared_rigs(table, rigs, hours):
    assert decide(CLASSIC, lives(table), rigs=rigs).hours_needed == approx(hours, abs=0.1)


def test_a_deadline_out_of_reach_ends_the_test_and_says_what_was_shown():
    table = lives("300F 300 300")
    assert decide(CLASSIC, table, hours_left=877).action == "continue"
    decision = decide(CLASSIC, table, hours_left=876)
    assert (decision.action, decision.cause, decision.run_until_h) == ("inconclusive", "deadline", None)
    assert "another 876.9 h" in decision.reason
    assert "L10 >= 31.33 h" in decision.reason
    assert decide(CLASSIC, table, rigs=1, hours_left=877).cause == "deadline"


@pytest.mark.parametrize(("table", "action"), [("600 600 600", "pass"), ("10F 10 10", "fail")])
def test_a_verdict_stands_after_the_deadline(table, action):
    assert decide(CLASSIC, lives(table), hours_left=-5).action == action


def test_chance_of_passing_after_the_last_allowed_failure():
    assert decide(CLASSIC, lives("300F 300 500")).chance_of_passing == approx(
        math.exp(hazard(300) + hazard(500) - 2 * hazard(1176.84)), rel=1e-4
    )
    assert decide(POOLED, lives("300F 300 500")).chance_of_passing == approx(
        math.exp(2 * hazard(300) + hazard(500) - 3.88972), rel=1e-4
    )


def test_chance_of_passing_leaves_out_stages_beyond_the_deadline():
    assert decide(CLASSIC, lives("0 0 0")).chance_of_passing == approx(0.1577, abs=5e-5)
    assert decide(CLASSIC, lives("0 0 0"), hours_left=1000).chance_of_passing == approx(0.1)


def test_chance_of_passing_credits_a_lot_that_has_run_well():
    decision = decide(replace(CLASSIC, failures_allowed=0), lives("500 500 500"))
    assert decision.assumed_life_h == approx(500 * (3 * -math.log(0.9) / math.log(2)) ** 0.9)
    assert decision.chance_of_passing == approx(0.5 ** ((597.276 / 500) ** (10 / 9) - 1), rel=1e-5)


def test_chance_of_passing_with_unequal_lives_agrees_with_simulation():
    target, ages_h = Target(100, failures_allowed=3), np.array([0, 0, 60, 150, 320])
    decision = decide(target, [Life(250, True), *(Life(age_h, False) for age_h in ages_h)])
    assert decision.assumed_life_h == 100
    more = np.random.default_rng(2).exponential(size=(200_000, 5))
    ordered = np.sort(np.column_stack([life_at(hazard(ages_h) + more), np.full(len(more), 250)]))[:, :4]
    limits = stop_limits(target, 6)
    passes = (ordered >= limits.suspension_h) & (np.cumsum(ordered < limits.abort_h[:4], axis=1) == 0)
    assert decision.chance_of_passing == approx(passes.any(axis=1).mean(), abs=0.003)


@pytest.mark.parametrize(
    ("target", "table", "words"),
    [
        (CLASSIC, "300F 300 300", "1 failure (at 300 h), every unfailed specimen must reach 1177 h"),
        (
            CLASSIC,
            "300F 1177 1177",
            "L10 >= 100 h with 83.8 % confidence: 2 specimens reached the suspension time",
        ),
        (CLASSIC, "100F 150F 150", "the 2nd failure, at 150 h, came before its abort time of 192.3 h"),
        (CLASSIC, "10L 10 10", "leaves out 1 lost specimen, whose running the pooled rule would count"),
        (CLASSIC, "10L 10 10", "must reach 860.4 h"),
        (POOLED, "20F 20 20", "only 50 % of its abort limit"),
    ],
)
def test_the_reason_gives_the_numbers(target, table, words):
    assert words in decide(target, lives(table)).reason


def test_lives_are_shown_in_the_callers_unit():
    reason = decide(CLASSIC, lives("300F 300 300"), show=lambda life_h: f"{life_h * 1000:.0f} cycles").reason
    assert "1177000 cycles to show L10 >= 100000 cycles" in reason


@BOTH_RULES
def test_a_huge_life_at_a_steep_slope_does_not_overflow(target):
    assert decide(replace(target, slope=20), lives("1e30 1e30 1e30F")).action == "pass"


def test_no_specimen_or_no_rig_is_refused():
    with pytest.raises(InputError, match="one specimen"):
        decide(CLASSIC, [])
    with pytest.raises(InputError, match="one rig"):
        decide(CLASSIC, lives("0"), rigs=0)


def test_the_order_statistic_rule_passes_the_same_lots_on_any_number_of_rigs():
    target = Target(100, failures_allowed=2)
    for lot_h in (1500 * np.random.default_rng(3).weibull(target.slope, (60, 5))).tolist():
        confidences = {play(target, lot_h, rigs).decision.achieved_confidence for rigs in (1, 2, 5)}
        assert len(confidences) == 1


@BOTH_RULES
def test_a_lot_at_the_target_passes_one_time_in_ten_under_overall(target):
    share = share_passing(replace(target, confidence_holds="overall"), specimens=3, rigs=3, tests=3000)
    assert share == approx(0.1, abs=0.017)
