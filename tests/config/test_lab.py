import re
from pathlib import Path

import pytest

from rigctl.config.lab import check_fit, choose_rigs, parse_lab
from rigctl.config.plan import read_plan
from rigctl.config.toml import Source
from rigctl.errors import InputError

PLANS = Path(__file__).parents[2] / "plans"
LAB = (PLANS / "lab.toml").read_text(encoding="utf-8")


def lab(old="", new=""):
    assert old in LAB
    return parse_lab(Source("lab.toml", LAB.replace(old, new)))


def without(*roles):
    return parse_lab(Source("lab.toml", re.sub(rf"\[rig\.({'|'.join(roles)})\][^\[]*", "", LAB)))


def test_the_example_lab_can_run_the_example_plan():
    [rig] = check_fit(read_plan(PLANS / "censored.toml"), lab())
    assert list(rig.instruments) == ["motor", "loader", "heater", "load_cell", "tachometer", "vibration"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '"delta-vfd"',
            '"delta-vdf"',
            'rig[1].motor.driver: "delta-vdf" is unknown. Did you mean "delta-vfd"?',
        ),
        ('"delta-vfd"', '"eurotherm-3200"', 'rig[1].motor.driver: "eurotherm-3200" is unknown'),
        (
            "pulses_per_turn",
            "pulse_per_turn",
            'rig[1].tachometer.pulse_per_turn: unknown key. Did you mean "pul',
        ),
        ('"100 mV/g"', '"100 mV"', 'rig[1].vibration.sensitivity: "100 mV" has the wrong unit'),
        ('load = "10 kN"', "", "rig[1].limits.load: is missing"),
        ('"COM4"', '"COM3"', "has the same port, address and channel as rig[1].motor"),
        ('sample = "1 s"', 'sample = "10 s"', "timing.sample: must be at most 2 s"),
        ('sample = "1 s"', 'sample = "1 s"\nwatchdog_stretch = 9', "timing.watchdog_stretch: is for simul"),
        ("[[rig]]", "[rig]", "double brackets"),
    ],
)
def test_a_bad_lab_names_the_key_and_the_cause(old, new, message):
    with pytest.raises(InputError) as refused:
        lab(old, new)
    assert str(refused.value).startswith("lab.toml: ")
    assert message in str(refused.value)


def test_a_rig_may_lack_a_loader_but_not_load_unmeasured():
    assert "loader" not in without("loader", "load_cell").rigs[0].instruments
    with pytest.raises(InputError, match="load_cell: is missing"):
        without("load_cell")


def test_a_plan_that_the_lab_cannot_run_is_refused():
    plan = read_plan(PLANS / "censored.toml")
    with pytest.raises(InputError, match="rig-1 has no heater"):
        check_fit(plan, without("heater"))
    with pytest.raises(InputError, match=r"2.7 kN is beyond the limit of rig-1, 2 kN"):
        check_fit(plan, lab('"10 kN"', '"2 kN"'))
    with pytest.raises(InputError, match="no two-cylinder rig"):
        check_fit(read_plan(PLANS / "interrupted-rough.toml"), lab())
    with pytest.raises(InputError, match='Did you mean "rig-1"'):
        choose_rigs(lab(), ["rig1"])


def test_a_syntax_error_does_not_echo_a_password():
    with pytest.raises(InputError, match="line 2") as refused:
        parse_lab(Source("lab.toml", "[mqtt]\npassword = hunter2"))
    assert "hunter2" not in str(refused.value)
