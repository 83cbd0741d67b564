import asyncio

import pytest

from rigctl.config.lab import Limits
from rigctl.config.plan_file import Tolerance
from rigctl.control.instruments import Readings
from rigctl.control.interlocks import Demand, Interlocks
from rigctl_drivers.roles import HeaterReading, LoaderReading, LoadReading, MotorReading, TachometerReading
from tests.control.bench import PLAN, plan_of

DEVICES = ("motor", "loader", "heater", "load-cell", "tachometer", "vibration")
# The fault, the cause it must be given, and the longest it may take until the pause.
FAULTS = [
    ("thermocouple-open", None, "thermocouple", 4),
    ("thermocouple-out", None, "temperature-tolerance", 62),
    ("heater-stuck-on", None, "temperature-tolerance", 200),
    ("belt-broken", None, "stall", 8),
    ("stall", None, "stall", 6),
    ("over-speed", None, "over-speed", 3),
    ("drive-fault", None, "drive-fault", 1.5),
    ("load-lost", None, "load-lost", 4),
    ("overload", None, "overload", 3),
    ("load-cell-open", None, "overload", 1.5),
    ("accelerometer-dead", None, "accelerometer-dead", 4),
    ("accelerometer-clipped", None, "accelerometer-clipped", 4),
    ("power-cut", None, "silent-", 10),
    *((f"link-{how}", it, f"silent-{it}", 11) for how in ("silent", "late", "garbled") for it in DEVICES),
]


@pytest.mark.parametrize(("kind", "device", "cause", "within_s"), FAULTS)
def test_a_fault_pauses_the_rig_and_is_no_failure(simulate, kind, device, cause, within_s):
    async def use(bench):
        await bench.begin()
        await asyncio.sleep(8)
        bench.inject(kind, device, lasts_s=within_s + 30)
        await bench.until_paused(within_s=within_s)
        assert bench.first.cause.startswith(cause)
        await asyncio.sleep(15)
        truth = bench.world.truth(0)
        assert (truth.rpm, round(truth.load_n)) == (0, 0)
        assert truth.heater_power == (kind == "heater-stuck-on")
        assert bench.first.status == "paused"
        assert bench.first.revolutions <= bench.world.specimen(0).revolutions + 1

    simulate(use)


@pytest.mark.parametrize("kind", ["heater-dead", "thermocouple-out"])
def test_heating_without_effect_ends_the_warm_up(simulate, kind):
    async def use(bench):
        bench.inject(kind)
        await bench.begin("warming")
        assert await bench.until_paused(within_s=312) > 295
        assert bench.first.cause == "heating-without-effect"

    simulate(use, oil_start="23 °C", interval="5 s")


def test_a_load_that_never_comes_does_not_leave_the_balls_skidding(simulate):
    async def use(bench):
        bench.inject("load-lost")
        await bench.begin("ramping")
        await bench.until_paused(within_s=16)
        assert (bench.first.cause, bench.first.revolutions) == ("load-lost", 0)

    simulate(use)


@pytest.mark.parametrize("device", DEVICES)
def test_a_link_that_drops_for_two_seconds_stops_nothing(simulate, device):
    async def use(bench):
        await bench.begin()
        bench.inject("link-silent", device, lasts_s=2)
        await asyncio.sleep(20)
        assert not bench.events("paused")
        assert bench.first.revolutions == pytest.approx(20 * 25, rel=0.07)

    simulate(use)


def test_the_bang_of_a_snapping_belt_is_no_failure(simulate):
    async def use(bench):
        await bench.begin()
        await asyncio.sleep(10)
        specimen = bench.world.specimen(0)
        quiet = specimen.vibration

        class Snap:
            def snapshot(self, *arguments):
                bench.inject("stall")
                bench.sleep(0.08)  # the length of the snapshot
                return 15 / (accel_g := quiet.snapshot(*arguments)).std() * accel_g

        specimen.vibration = Snap()
        await bench.until(lambda: bench.first.status != "running")
        assert (bench.first.status, bench.first.cause) == ("paused", "vibration")

    simulate(use)


def readings(at_s, oil_c=110, load_n=2700, rpm=1500, running=True, heater_fault=None, loader_fault=None):
    return Readings(
        at_s,
        motor=MotorReading(1530, running),
        loader=LoaderReading(2700, loader_fault),
        heater=HeaterReading(oil_c, 0.3, heater_fault),
        load_cell=LoadReading(load_n),
        tachometer=TachometerReading(rpm, 0),
    )


@pytest.mark.parametrize(
    ("values", "trip"),
    [
        ({}, None),
        ({"oil_c": 114.9, "load_n": 2830, "rpm": 1544}, None),
        ({"oil_c": 105.1, "load_n": 2570, "rpm": 1456}, None),
        ({"oil_c": 104.9}, ("temperature-tolerance", 60)),
        ({"oil_c": 125.1}, ("over-temperature", 1)),
        ({"oil_c": 155.1}, ("over-temperature", 0)),
        ({"heater_fault": "in manual"}, ("heater-fault", 5)),
        ({"load_n": 2840}, ("load-tolerance", 60)),
        ({"load_n": 3250}, ("overload", 1)),
        ({"load_n": 10_510}, ("overload", 0)),
        ({"load_n": 1340}, ("load-lost", 2)),
        ({"loader_fault": "tripped"}, ("loader-fault", 0)),
        ({"rpm": 1450}, ("speed-tolerance", 60)),
        ({"rpm": 1730}, ("over-speed", 1)),
        ({"rpm": 3160}, ("over-speed", 0)),
        ({"rpm": 760}, ("stall", 4)),
        ({"running": False}, ("drive-stopped", 0)),
    ],
)
def test_levels_and_times_are_those_of_the_manual(values, trip):
    interlocks = Interlocks(Limits(load="10 kN", speed="3000 rpm"), Tolerance())
    demand = Demand(110, plan_of(PLAN).conditions, steady=True, driven=True)
    judged = ((interlocks.judge(readings(at_s, **values), demand, {}), at_s) for at_s in range(100))
    assert next(((found.cause, at_s) for found, at_s in judged if found), None) == trip


def test_a_missing_reading_does_not_restart_the_grace_time():
    interlocks = Interlocks(Limits(load="10 kN", speed="3000 rpm"), Tolerance())
    demand = Demand(110, plan_of(PLAN).conditions, steady=True, driven=True)
    assert interlocks.judge(readings(0, load_n=2900), demand, {}) is None
    assert interlocks.judge(Readings(30, {"load_cell": "no reply"}), demand, {}) is None
    assert interlocks.judge(readings(60, load_n=2900), demand, {}).cause == "load-tolerance"
