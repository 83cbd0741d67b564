import math
from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import solve_ivp

from rigctl_simulators.faults import Kind
from rigctl_simulators.physics.oil import Bath
from rigctl_simulators.physics.rig import Watchdog
from rigctl_simulators.physics.specimen import Specimen, draw_life
from tests.simulators.bench import Bench, Tone

HOUR = 3600


@pytest.mark.parametrize(("start_c", "setpoint_c"), [(23, 110), (150, 60), (109.5, 110), (90, 0), (23, 300)])
def test_oil_follows_its_differential_equation(start_c, setpoint_c):
    def slope(_, oil_c):
        holding = max(0, (4 * (setpoint_c - 23) - 20) / 1000)
        power = np.clip(holding + (setpoint_c - oil_c) / 4, 0, 1)
        return (1000 * power + 20 - 4 * (oil_c - 23)) / 16_000

    times_s = [1, 100, 1700, 1800, 6000, 36_000]
    expected = solve_ivp(slope, (0, times_s[-1]), [start_c], t_eval=times_s, rtol=1e-9, atol=1e-9).y[0]
    for time_s, expected_c in zip(times_s, expected, strict=True):
        bath = Bath(start_c, 23)
        bath.setpoint_c, bath.friction_w = setpoint_c, 20
        bath.step(time_s)
        assert bath.temperature_c == pytest.approx(expected_c, abs=1e-4)


@pytest.mark.parametrize("setpoint_c", [40, 150])
def test_the_whole_range_is_held_at_the_rigs_limits(setpoint_c):
    bench = Bench()
    bench.rig.oil.setpoint_c = setpoint_c
    bench.start(3000, 10_000)
    bench.wait(2 * HOUR)
    assert bench.rig.oil.temperature_c == pytest.approx(setpoint_c, abs=0.01)


def test_warm_up_takes_about_half_an_hour():
    bench = Bench()
    bench.rig.oil.setpoint_c = 110
    bench.wait(20 * 60)
    assert bench.rig.oil.temperature_c < 100
    bench.wait(15 * 60)
    assert bench.rig.oil.temperature_c > 109.5


def test_preheated_oil_waits_for_the_test_and_friction_warms_cold_oil():
    hot, cold = Bench(oil_start_c=110), Bench()
    cold.start()
    hot.wait(HOUR)
    cold.wait(10 * HOUR)
    assert hot.rig.oil.temperature_c == 110
    assert 25 < cold.rig.oil.temperature_c < 30


def eventful_day(steps):
    bench = Bench()
    rig = bench.rig
    rig.specimen = Specimen(100_000, Tone(), test_load_n=4500, running_in_revolutions=3000)
    rig.oil.setpoint_c = 110
    bench.start()
    bench.fault("belt-broken", lasts_s=HOUR, after_s=HOUR)
    bench.fault("load-lost", lasts_s=HOUR, after_s=3 * HOUR)
    bench.fault("heater-dead", after_s=9.5 * HOUR)
    Watchdog(rig, lambda: rig.drive(rig.motor, 0)).feed(9 * HOUR)
    bench.wait(10, steps)
    bench.wait(10 * HOUR - 10, steps)
    specimen = rig.specimen
    return rig.revolutions, specimen.revolutions, specimen.failed_for_s, rig.oil.temperature_c, rig.load_n


def test_one_long_step_equals_many_short_ones():
    assert eventful_day(1) == pytest.approx(eventful_day(10_000), rel=1e-4)
    shaft, under_load, *_ = eventful_day(1)
    assert shaft == pytest.approx(8 * 60 * 1470, abs=100)
    assert under_load == pytest.approx(7 * 60 * 1470 - 3000, abs=100)


def test_speed_and_load_arrive_in_seconds_with_slip_and_gain_error():
    bench = Bench()
    bench.start()
    bench.wait(1)
    assert 0 < bench.rig.shaft.rpm < 1000
    bench.wait(3)
    assert bench.rig.shaft.rpm == 1470
    assert 1 < abs(bench.rig.load_n - 5000) < 0.036 * 5000
    loads_n = [bench.wait(HOUR) or bench.rig.load_n for _ in range(24)]
    assert np.ptp(loads_n) / 5000 == pytest.approx(0.01, rel=0.1)


def test_a_spall_lands_at_its_revolution_inside_a_step():
    bench = Bench()
    bench.start()
    bench.wait(10)
    specimen = bench.rig.specimen = Specimen(1470 * 60, Tone(), test_load_n=4500)
    bench.wait(3 * HOUR)
    assert specimen.revolutions_at_spall == pytest.approx(1470 * 60)
    assert specimen.failed_for_s == pytest.approx(2 * HOUR)


def test_a_light_load_uses_no_life():
    bench = Bench()
    specimen = bench.rig.specimen = Specimen(10, Tone(), test_load_n=4500)
    bench.start(load_n=2000)
    bench.wait(HOUR)
    assert (specimen.spalled, specimen.revolutions, specimen.run_s) == (False, 0, HOUR)


@pytest.mark.parametrize(
    ("kind", "rpm", "load_ratio"),
    [
        ("belt-broken", 0, 1),
        ("stall", 0, 1),
        ("over-speed", 1911, 1),
        ("load-lost", 1470, 0),
        ("overload", 1470, 1.5),
    ],
)
def test_mechanical_faults_come_and_go(kind, rpm, load_ratio):
    bench = Bench()
    bench.start()
    bench.wait(10)
    load_n = bench.rig.load_n
    bench.fault(kind, lasts_s=20)
    bench.wait(10)
    assert (bench.rig.shaft.rpm, bench.rig.load_n) == pytest.approx((rpm, load_n * load_ratio), abs=0.5)
    bench.wait(20)
    assert (bench.rig.shaft.rpm, bench.rig.load_n) == pytest.approx((1470, load_n), abs=0.5)


@pytest.mark.parametrize(
    ("kind", "output", "power", "sensed_c", "true_c"),
    [("heater-dead", 1, 0, 23, 23), ("heater-stuck-on", 0, 1, 273, 273), ("thermocouple-out", 1, 1, 23, 273)],
)
def test_heating_faults(kind, output, power, sensed_c, true_c):
    bench = Bench()
    oil = bench.rig.oil
    oil.setpoint_c = 110
    bench.fault(kind, after_s=HOUR)
    bench.wait(24 * HOUR)
    assert (oil.output, oil.power, oil.sensed_c, oil.temperature_c) == pytest.approx(
        (output, power, sensed_c, true_c)
    )


def test_overlapping_faults_last_until_the_last_ends_and_past_ones_are_dropped():
    bench = Bench()
    bench.fault("stall", lasts_s=10)
    bench.fault("stall", lasts_s=10, after_s=5)
    bench.fault("overload", lasts_s=1, after_s=-5)
    bench.fault("load-lost", lasts_s=19, after_s=-5)
    bench.wait(12)
    assert set(bench.rig.faults) == {"stall", "load-lost"}
    bench.wait(4)
    assert not bench.rig.faults


def test_the_time_last_energised_is_exact_within_a_long_step():
    bench = Bench()
    assert bench.rig.energised_s == -math.inf
    bench.start(load_n=0)
    Watchdog(bench.rig, lambda: bench.rig.drive(bench.rig.motor, 0)).feed(100)
    bench.wait(HOUR)
    assert bench.rig.energised_s == pytest.approx(100 + 1500 / 750)


def test_drawn_lives_are_weibull():
    lives = [draw_life(300, 1.5, 7, index) for index in range(3000)]
    scale = 300 / (-math.log(0.9)) ** (1 / 1.5)
    assert stats.kstest(lives, stats.weibull_min(1.5, scale=scale).cdf).pvalue > 0.01


MOVES = st.tuples(
    st.sampled_from(get_args(Kind)),
    st.floats(0, 200),
    st.sampled_from([0, 10, 1500, 3000]),
    st.sampled_from([0, 5, 4500, 10_000]),
    st.floats(1e-6, 36_000),
)


@settings(max_examples=100, deadline=None)
@given(st.lists(MOVES, max_size=12))
def test_any_history_stays_physical(moves):
    bench = Bench()
    rig = bench.rig
    specimen = rig.specimen = Specimen(5000, Tone(), test_load_n=4500, running_in_revolutions=100)
    for kind, setpoint_c, rpm, load_n, step_s in moves:
        before = specimen.revolutions
        rig.oil.setpoint_c = setpoint_c
        bench.start(rpm, load_n)
        bench.fault(kind, lasts_s=step_s / 2, after_s=step_s / 4)
        bench.wait(step_s)
        assert 23 - 1e-6 <= rig.oil.temperature_c < 300
        assert before - 1e-6 <= specimen.revolutions <= rig.revolutions + 1e-6
        assert specimen.spalled == (specimen.revolutions >= 5000)
