"""Frames in hex are the manuals' examples, or worked out from them."""

import asyncio
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rigctl_simulators import virtual_time
from rigctl_simulators.instruments.drives import DeltaVfd, Yaskawa
from rigctl_simulators.instruments.eurotherm import Eurotherm3200
from rigctl_simulators.instruments.paxi import Paxi
from tests.simulators.bench import Bench, Cable, with_crc

READ_WATCHDOG = "01 03 09 02 00 02 66 57"
REMOTE_FAILED = 1 << 14


def plug(emulator, **bench_options):
    bench = Bench(**bench_options)
    return bench, Cable(emulator(bench.rig))


def heating(**bench_options):
    bench, cable = plug(Eurotherm3200, **bench_options)
    assert cable.hex("01 06 00 1A 03 20 A9 25") == "01 06 00 1A 03 20 A9 25"
    cable.put(276, 1)
    return bench, cable


def test_eurotherm_shows_tenths_and_floats():
    _, cable = plug(Eurotherm3200, oil_start_c=80.5)
    assert cable.read(1)[0] == pytest.approx(805, abs=2)
    reply = bytes.fromhex(cable.hex("01 03 80 02 00 02 4C 0B"))
    assert struct.unpack(">f", reply[3:7])[0] == pytest.approx(80.5, abs=0.2)
    cable.put(0x8000 + 2 * 26, 0x42A1, 0)
    assert cable.read(26) == [805]
    assert cable.modbus(6, 0x8000 + 2 * 26, 0) == b"\x86\x02"
    assert cable.modbus(5, 0, 0) is None


@pytest.mark.parametrize("stretch", [1, 600])
def test_eurotherm_falls_back_to_its_cold_set_point(stretch):
    bench, cable = heating(stretch=stretch)
    bench.wait(4.9 * stretch)
    assert (cable.read(5), cable.read(75), bench.rig.oil.power > 0) == ([800], [0], True)
    bench.wait(0.2 * stretch)
    assert (cable.read(5), cable.read(75), bench.rig.oil.power) == ([0], [REMOTE_FAILED], 0)


@pytest.mark.parametrize(
    ("kind", "device", "working"), [("warm-fallback", None, 1100), ("watchdog-off", "heater", 800)]
)
def test_a_badly_set_eurotherm_goes_on_heating(kind, device, working):
    bench, cable = heating()
    bench.fault(kind, device=device)
    bench.wait(60)
    assert (cable.read(5), bench.rig.oil.power) == ([working], 1)


def test_eurotherm_wears_only_when_a_stored_value_changes():
    _, cable = plug(Eurotherm3200)
    for tenths in (300, 300, 400):
        cable.put(26, tenths)
        cable.put(2, tenths)
    assert (cable.emulator.eeprom_writes, cable.read(24)) == (2, [400])


def test_eurotherm_stops_heating_in_standby_and_on_sensor_break():
    bench, cable = heating()
    cable.put(199, 1)
    assert bench.rig.oil.power == 0
    cable.put(199, 0)
    assert bench.rig.oil.power == 1
    bench.fault("thermocouple-open")
    assert cable.hex("01 03 00 4B 00 01 F4 1C") == "01 03 02 00 20 B9 9C"
    assert bench.rig.oil.power == 0


def test_eurotherm_loses_its_remote_set_point_with_the_power():
    bench, cable = heating()
    bench.fault("power-cut", lasts_s=1)
    assert (cable.modbus(3, 1, 1), bench.rig.oil.power) == (None, 0)
    bench.wait(2)
    assert (cable.read(26), cable.read(276), cable.read(75)) == ([0], [1], [REMOTE_FAILED])


def start_delta(cable):
    for frame in ("01 06 20 01 13 88 DE 9C", "01 06 20 00 00 12 02 07"):
        assert cable.hex(frame) == frame


def start_yaskawa(cable):
    cable.put(1, 1, 5000)


DRIVES = pytest.mark.parametrize(
    ("drive", "start", "reset", "fault_register"),
    [(DeltaVfd, start_delta, (0x2002, 2), 0x2100), (Yaskawa, start_yaskawa, (1, 8), 0x21)],
)


def test_delta_frames():
    bench, cable = plug(DeltaVfd)
    cable.put(0x0903, 30)
    assert cable.hex(READ_WATCHDOG) == "01 03 04 00 01 00 1E 2B FB"
    assert cable.ask(with_crc(bytes.fromhex("01 06 30 00 00 01"))).hex(" ") == "01 86 02 c3 a1"
    start_delta(cable)
    bench.wait(2.5)
    assert cable.read(0x2100, 4) == [0, 0x0503, 5000, 5000]
    cable.hex("01 06 20 00 00 01 43 CA")
    bench.wait(1)
    assert cable.read(0x2100, 4) == [0, 0x0501, 5000, 2500]


def test_yaskawa_frames():
    bench, cable = plug(Yaskawa)
    assert cable.hex("01 10 00 01 00 02 04 00 01 17 70 6D B7") == "01 10 00 01 00 02 10 08"
    bench.wait(4)
    assert (cable.read(0x23, 2), cable.read(0x2C)) == ([6000, 6000], [0b1000101])
    assert cable.modbus(6, 1, 0) == b"\x86\x01"
    assert cable.modbus(3, 0x20, 17) == b"\x83\x03"
    assert cable.put(2, 60_000) == b"\x90\x21"


@DRIVES
def test_a_drive_stops_on_silence_and_stays_stopped_until_reset(drive, start, reset, fault_register):
    bench, cable = plug(drive)
    start(cable)
    for _ in range(5):
        bench.wait(7)
        assert cable.read(fault_register) == [0]
    bench.wait(3600)
    assert bench.rig.energised_s == pytest.approx(35 + 8 + 2)
    start(cable)
    bench.wait(3)
    assert (bench.rig.shaft.rpm, cable.read(fault_register) != [0]) == (0, True)
    cable.put(*reset)
    start(cable)
    bench.wait(3)
    assert bench.rig.shaft.rpm == 1470


@DRIVES
def test_a_drive_fault_cannot_be_reset_while_it_lasts(drive, start, reset, fault_register):
    bench, cable = plug(drive)
    start(cable)
    bench.fault("drive-fault", lasts_s=5, after_s=3)
    bench.wait(4)
    cable.put(*reset)
    assert cable.read(fault_register) != [0]
    assert (bench.rig.motor.rpm, bench.rig.shaft.rpm) == (0, 1070)
    bench.wait(5)
    cable.put(*reset)
    assert cable.read(fault_register) == [0]


@pytest.mark.parametrize(("drive", "start"), [(DeltaVfd, start_delta), (Yaskawa, start_yaskawa)])
def test_as_shipped_a_drive_runs_on_until_the_power_fails(drive, start):
    bench, cable = plug(drive)
    bench.fault("watchdog-off", device="motor")
    start(cable)
    bench.wait(3600)
    assert bench.rig.shaft.rpm == 1470
    bench.fault("power-cut", lasts_s=0.1)
    bench.wait(10)
    assert bench.rig.shaft.rpm == 0


def test_paxi_frames_and_roll_over():
    bench, cable = plug(Paxi)
    cable.put(0, *divmod(12_345_678, 65536))
    assert cable.hex("F7 03 00 00 00 02 D0 9D") == "F7 03 04 00 BC 61 4E 04 7C"
    assert (cable.read(9), cable.modbus(6, 7, 5)[-2:]) == ([0x8000], b"\x80\x01")
    bench.start()
    bench.wait(10)
    bench.fault("counter-near-rollover")
    bench.wait(60)
    assert cable.read(0, 2) == [0, 470]
    assert cable.read(6, 2)[1] == pytest.approx(1470, abs=2)
    cable.put(0, 0x7FFF, 0)
    assert cable.read(0, 2) == list(divmod(99_999_999, 65536))


def test_paxi_keeps_its_count_without_power_and_loses_it_on_reset():
    bench, cable = plug(Paxi)
    bench.start()
    bench.wait(60)
    before = cable.read(0, 2)
    bench.fault("power-cut", lasts_s=60)
    bench.wait(60)
    assert cable.read(0, 2) == before
    bench.fault("counter-reset")
    assert (cable.read(0, 2), bench.rig.faults) == ([0, 0], {})


def test_frames_may_be_split_merged_or_for_someone_else():
    bench, cable = plug(DeltaVfd)
    request = bytes.fromhex(READ_WATCHDOG)
    reply = cable.ask(request)
    assert b"".join(cable.ask(bytes([byte])) for byte in request) == reply
    assert cable.ask(request + with_crc(b"\x02" + request[1:-2]) + request) == 2 * reply
    assert cable.ask(request[:-1] + b"\0") == b""
    cable.write(request[:3])
    bench.wait(0.2)
    assert cable.ask(request) == reply


@settings(max_examples=150, deadline=None)
@given(
    st.sampled_from([Eurotherm3200, DeltaVfd, Yaskawa, Paxi]),
    st.sampled_from([0, 1, 2, 3, 13, 24, 26, 273, 0x0903, 0x2000, 0x8006, 0x801A, 0x8034, 0xFFFF]),
    st.lists(st.integers(0, 0xFFFF), max_size=6),
)
def test_any_write_is_answered_and_leaves_it_readable(emulator, start, words):
    bench, cable = plug(emulator)
    assert cable.put(start, *words)[0] in (0x10, 0x90)
    bench.wait(1)
    assert cable.modbus(3, start, 2)[0] in (0x03, 0x83)


def test_link_faults():
    async def main():
        bench, cable = plug(DeltaVfd)
        good = cable.hex(READ_WATCHDOG)
        bench.fault("link-silent", 1, "heater")
        assert cable.hex(READ_WATCHDOG) == good
        bench.fault("link-silent", 1, "motor")
        assert (cable.put(0x2001, 100), cable.emulator.reference_centihertz) == (None, 0)
        bench.wait(1)
        bench.fault("link-garbled", 1, "motor")
        assert good not in [cable.hex(READ_WATCHDOG) for _ in range(50)]
        bench.wait(1)
        bench.fault("link-late", 1, "motor")
        assert cable.hex(READ_WATCHDOG) == ""
        after_a_crash = Cable(cable.emulator)
        await asyncio.sleep(5)
        assert (cable.take(), after_a_crash.take()) == (b"", bytes.fromhex(good))
        bench.wait(1)
        assert (cable.hex(READ_WATCHDOG), after_a_crash.take()) == ("", b"")

    virtual_time.run(main())
