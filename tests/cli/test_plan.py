import math

import pytest
from pytest import approx

from tests.cli.plan_texts import DISCS, THRUST, censored_plan, write_plan

GROUPS = """
[[group]]
name = "current"
count = {count}
[[group]]
name = "new"
count = {count}
{new}
[comparison]
reference = "current"
{comparison}
"""
LAB_RIG = """
[[rig]]
name = "rig {number}"
limits = {{ load = "{load}", speed = "3000 rpm" }}
motor = {{ driver = "delta-vfd", port = "COM{number}1", speed_per_hertz = "30 rpm" }}
tachometer = {{ driver = "redlion-paxi", port = "COM{number}2", pulses_per_turn = 1 }}
heater = {{ driver = "eurotherm-3200", port = "COM{number}3" }}
vibration = {{ driver = "scpi-digitizer", port = "tcp://127.0.0.1:{number}", sensitivity = "100 mV/g" }}
"""


def groups_plan(folder, count=7, new="", comparison="", kind="accelerated", rig=THRUST):
    return write_plan(folder, kind, rig + GROUPS.format(count=count, new=new, comparison=comparison))


def lab(folder, rigs, load="10 kN"):
    path = folder / "lab.toml"
    path.write_text("".join(LAB_RIG.format(number=n + 1, load=load) for n in range(rigs)), encoding="utf-8")
    return path


def prose(ran):
    assert ran.status == 0, ran.err
    return " ".join(ran.out.split())


def test_the_published_plan(rigctl, tmp_path):
    result = rigctl("plan", censored_plan(tmp_path, 'deadline = "1300 h"'), "--json").json
    assert result["suspension_h"] == approx([597.3, 1176.8], abs=0.05)
    assert result["abort_h"] == approx([37.2, 192.3], abs=0.05)
    assert result["overall_confidence"] == approx(0.8384, abs=5e-5)
    assert result["contact"]["pressure_gpa"] == approx(3.0, abs=0.02)
    assert result["contact"]["lambda"] > 0 < result["contact"]["rating_life_h"]
    assert result["meets_deadline"] is True
    assert [lot["life_ratio"] for lot in result["lots"]] == [1, 2, 3, 5]
    assert result["lots"][2]["chance_pass"] == approx(0.727, abs=5e-4)
    assert [size["suspension_h"] for size in result["sizes"]] == approx([860.3, 597.3, 461.0], abs=0.1)
    flatter, assumed, steeper = (slope["chance_pass_at_target"] for slope in result["slopes"])
    assert flatter > assumed == approx(0.1577, abs=5e-5)
    assert steeper < 0.01
    assert result["most_rig_hours"] == approx(3 * 1176.84, abs=0.1)
    assert 1e9 < result["disk_bytes"] < 1e10


def test_people_get_the_answer_first_and_the_true_confidence(rigctl, tmp_path):
    ran = rigctl("plan", censored_plan(tmp_path))
    assert ran.out.startswith("Run 3 specimens to 597.3 h without a failure to show L10 >= 100 h")
    assert "overall confidence is 83.8 %, not 90 %" in prose(ran)
    assert "Peak pressure" in ran.out
    assert "warning: Peeling" in ran.err


@pytest.mark.parametrize("rule", ["order-statistic", "pooled"])
def test_overall_confidence(rigctl, tmp_path, rule):
    path = censored_plan(tmp_path, 'confidence_holds = "overall"', f'rule = "{rule}"')
    assert rigctl("plan", path, "--json").json["overall_confidence"] == approx(0.9)
    assert "so that the whole test has 90 %" in prose(rigctl("plan", path))


def test_a_deadline_that_cannot_be_met_is_a_warning(rigctl, tmp_path):
    ran = rigctl("plan", censored_plan(tmp_path, 'deadline = "1300 h"'), "--rigs", 1, "--json")
    assert ran.json["meets_deadline"] is False
    assert "cannot be met: even without a failure the test takes 1792 h on 1 rig" in ran.err
    assert {lot["chance_pass_in_time"] for lot in ran.json["lots"]} == {0}


def test_a_deadline_that_cuts_off_the_second_stage(rigctl, tmp_path):
    ran = rigctl("plan", censored_plan(tmp_path), "--deadline", "6 weeks")
    assert "The deadline of 1008 h leaves too little time" in ran.err
    assert "from 72.7 % to 5" in ran.err


def test_running_in_counts_against_the_deadline(rigctl, tmp_path):
    path = censored_plan(tmp_path, 'deadline = "600 h"', "[[running_in]]", 'length = "5 h"')
    result = rigctl("plan", path, "--json").json
    assert (result["running_in_h"], result["meets_deadline"]) == (approx(5), False)


def test_a_proposal_written_into_the_plan_keeps_its_promises(rigctl, tmp_path):
    setting = ("--rigs", 4, "--deadline", "3000 h", "--json")
    risks = ("--consumer-risk", "5 %", "--producer-risk", 0.15, "--good-lot", 5)
    proposal = rigctl("plan", censored_plan(tmp_path), *setting, *risks).json["proposal"]
    path = censored_plan(
        tmp_path,
        f"confidence = {proposal['confidence']}",
        f'confidence_holds = "{proposal["confidence_holds"]}"',
        count=proposal["count"],
        allowed=proposal["failures_allowed"],
    )
    at_target, *_, good = rigctl("plan", path, *setting).json["lots"]
    assert at_target["chance_pass"] <= 0.05
    assert good["chance_pass_in_time"] >= 0.85


def test_a_proposal_for_people_and_the_lack_of_one(rigctl, tmp_path):
    path = censored_plan(tmp_path)
    assert '[target] confidence_holds = "overall"' in prose(rigctl("plan", path, "--good-lot", 8))
    assert "No plan of up to 4 specimens" in prose(rigctl("plan", path, "--max-specimens", 4))
    assert rigctl("plan", path, "--max-specimens", 4, "--json").json["proposal"] is None


@pytest.mark.parametrize(
    ("count", "allowed", "lines"),
    [
        (1, 0, ()),
        (100, 10, ('rule = "pooled"', 'deadline = "3000 h"')),
        (4, 3, ("slope = 20", "percentile = 0.01", "confidence = 99.99")),
        (4, 3, ("slope = 0.3", "percentile = 90", "confidence = 50", 'minimum_life = "99 h"')),
        (4, 3, ("slope = 0.3", "percentile = 0.01", 'rule = "pooled"', 'confidence_holds = "overall"')),
    ],
)
def test_extreme_plans_give_sound_chances(rigctl, tmp_path, count, allowed, lines):
    path = censored_plan(tmp_path, *lines, count=count, allowed=allowed)
    for lot in rigctl("plan", path, "--rigs", 3, "--json").json["lots"]:
        assert lot["chance_pass"] + lot["chance_fail"] + lot["chance_inconclusive"] == approx(1)
        assert 0 <= lot["chance_pass_in_time"] <= lot["chance_pass"]
        assert lot["calendar_h"] <= lot["rig_hours"] <= 3.0001 * lot["calendar_h"]


def test_the_two_cylinder_rig_speaks_in_cycles(rigctl, tmp_path):
    ran = rigctl("plan", censored_plan(tmp_path, life="12e6 cycles", rig=DISCS))
    assert ran.out.startswith("Run 3 specimens to 71,676,000 cycles")


def test_the_lab_gives_the_rigs_and_the_limits(rigctl, tmp_path):
    path = censored_plan(tmp_path)
    result = rigctl("plan", path, "--lab", lab(tmp_path, 2), "--json").json
    assert (result["rigs"], result["sizes"][1]["calendar_h"]) == (2, approx(1194.6, abs=0.1))
    ran = rigctl("plan", path, "--lab", lab(tmp_path, 2, load="2 kN"))
    assert (ran.status, ran.out) == (2, "")
    assert "conditions.load: 2.7 kN is beyond the limit of rig 1" in ran.err


def test_without_a_lab_the_standard_limits_apply(rigctl, tmp_path):
    ran = rigctl("plan", censored_plan(tmp_path, rig=THRUST.replace("2.70 kN", "27 kN")))
    assert ran.status == 2
    assert "the standard rig" in ran.err


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("--rigs", "0"),
        ("--deadline", "1300"),
        ("--deadline", "-5 h"),
        ("--consumer-risk", "0.9"),
        ("--producer-risk", "0"),
        ("--producer-risk", "nan"),
        ("--good-lot", "1"),
        ("--good-lot", "inf"),
        ("--max-specimens", "0"),
    ],
)
def test_a_bad_option_is_named(rigctl, tmp_path, option, value):
    ran = rigctl("plan", censored_plan(tmp_path), f"{option}={value}")
    assert (ran.status, ran.out) == (2, "")
    assert option in ran.err


def test_accelerated_groups_resolve_the_published_ratios(rigctl, tmp_path):
    path = groups_plan(tmp_path, comparison='slope = 3.7\nrun_out = "500 h"')
    result = rigctl("plan", path, "--json").json
    reference, candidate = result["groups"]
    assert reference["resolvable_ratio"] is None
    assert candidate["resolvable_ratio"] == approx({"l10": 1.94, "l50": 1.34, "l63": 1.31}, rel=0.03)
    assert result["most_rig_hours"] == 7000
    assert "by a factor of 1.9" in rigctl("plan", path).out.splitlines()[0]


def test_groups_under_their_own_conditions(rigctl, tmp_path):
    path = groups_plan(tmp_path, new='load = "3 kN"')
    result = rigctl("plan", path, "--rigs", 1, "--json").json
    mean_h = sum(7 * group["contact"]["expected_duration_h"] for group in result["groups"])
    assert result["rig_hours"] == approx(result["calendar_h"]) == approx(mean_h, rel=0.01)
    assert 'Contact of "new"' in rigctl("plan", path).out


def test_a_run_out_shortens_the_expected_running(rigctl, tmp_path):
    result = rigctl("plan", groups_plan(tmp_path, comparison='slope = 1\nrun_out = "50 h"'), "--json").json
    scale_h = result["contact"]["expected_l10_h"] / -math.log(0.9)
    assert result["rig_hours"] == approx(14 * scale_h * (1 - math.exp(-50 / scale_h)), rel=0.01)


def test_sudden_death_saves_rig_hours(rigctl, tmp_path):
    path = groups_plan(tmp_path, 8, comparison="slope = 2\n[sudden_death]\nset_size = 4", kind="sudden-death")
    ran = rigctl("plan", path, "--rigs", 4, "--json")
    first_of_four_h = ran.json["contact"]["expected_l10_h"] * math.gamma(1.5) / math.sqrt(-4 * math.log(0.9))
    assert ran.json["rig_hours"] == approx(16 * first_of_four_h, rel=0.02)
    assert ran.json["calendar_h"] == approx(4 * first_of_four_h, rel=0.02)
    assert "at most 2 failures" in ran.err


def test_sudden_death_of_one_lot(rigctl, tmp_path):
    path = write_plan(tmp_path, "sudden-death", f"{THRUST}count = 8\n[sudden_death]\nset_size = 4")
    assert prose(rigctl("plan", path, "--rigs", 3)).startswith("Run 8 specimens in sets of 4")


def test_groups_too_small_to_compare_and_without_a_rating_life(rigctl, tmp_path):
    path = groups_plan(tmp_path, count=1, rig=DISCS)
    ran = rigctl("plan", path)
    assert "no rating life" in prose(ran)
    assert "too few to fit or compare" in ran.err
    assert rigctl("plan", path, "--json").json["disk_bytes"] is None


def test_only_a_censored_plan_can_be_proposed(rigctl, tmp_path):
    ran = rigctl("plan", groups_plan(tmp_path), "--propose")
    assert ran.status == 2
    assert "needs a censored plan" in ran.err


def test_an_interrupted_plan_lists_its_stops(rigctl, tmp_path):
    stops = '[stops]\nat = ["1000 cycles", "120000 cycles"]'
    path = write_plan(tmp_path, "interrupted", f"{DISCS}count = 3\n{stops}")
    result = rigctl("plan", path, "--rigs", 2, "--json").json
    assert result["stops_cycles"] == [0, 1000, 120_000]
    assert result["groups"][0]["stops_h"] == approx([0, 1 / 120, 1])
    assert (result["rig_hours"], result["calendar_h"]) == approx((3, 2))
    assert "2 1,000 30.0 s" in prose(rigctl("plan", path))
