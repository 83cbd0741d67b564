import asyncio
import re

import numpy as np
import pytest
from pyvisa.util import from_ieee_block

from rigctl_simulators import virtual_time
from rigctl_simulators.instruments.digitizer import Digitizer
from rigctl_simulators.instruments.load import AdIndicator, IcpDas7024
from rigctl_simulators.physics.specimen import Specimen
from tests.simulators.bench import Bench, Cable, Tone


def test_the_indicator_reads_kilograms():
    bench = Bench()
    cable = Cable(AdIndicator(bench.rig))
    assert re.fullmatch(rb"ST,GS,[+-]00000\.\dkg\r\n", cable.ask(b"RW\r\n"))
    bench.start()
    bench.wait(10)
    reading = cable.line("RW")
    assert reading[:6] == "US,GS,"
    assert float(reading[6:14]) * 9.80665 == pytest.approx(bench.rig.load_n, abs=5)
    assert [cable.line(command)[:12] for command in ("MT", "XX")] == ["MT", "?"]
    assert re.match(r"US,NT,.00000\.", cable.line("RW"))


def test_out_of_range_has_no_digits():
    bench = Bench()
    cable = Cable(AdIndicator(bench.rig))
    bench.fault("load-cell-open", lasts_s=1)
    assert cable.ask(b"RW\r\n") == b"OL,GS,+     . kg\r\n"
    bench.start(load_n=10_000)
    bench.fault("overload")
    bench.wait(10)
    assert cable.line("RG").startswith("OL")


def converse(cable, *pairs):
    assert [(request, cable.line(request)) for request, _ in pairs] == list(pairs)


def test_the_output_module_sets_the_load():
    bench = Bench()
    cable = Cable(IcpDas7024(bench.rig))
    converse(cable, ("$015", "!011"), ("$015", "!010"), ("$01M", "!017024"), ("$012", "!01320600"))
    converse(
        cable, ("#010+11.000", "?01"), ("$0180", "!01+10.000"), ("#010+04.500", ">"), ("$0160", "!01+04.500")
    )
    converse(cable, ("#020+01.000", ""), ("#010+1", ""), ("$01Z", "?01"), ("#011+01.000", ">"))
    bench.wait(5)
    assert bench.rig.load_n == pytest.approx(4.5 * 1250, rel=0.036)


def test_only_the_heartbeat_feeds_its_watchdog_and_a_trip_outlives_the_power():
    bench = Bench()
    cable = Cable(IcpDas7024(bench.rig))
    converse(cable, ("~013164", "!01"), ("~012", "!01164"), ("#010+04.000", ">"))
    bench.wait(9)
    converse(cable, ("~**", ""))
    bench.wait(9)
    converse(cable, ("~010", "!0180"), ("#010+04.000", ">"))
    bench.wait(9)
    assert bench.rig.load_n < 1
    bench.fault("power-cut", lasts_s=1)
    bench.wait(2)
    converse(cable, ("~010", "!0104"), ("#010+04.000", "!"), ("$0180", "!01+00.000"), ("~012", "!01064"))
    converse(cable, ("~011", "!01"), ("#010+04.000", ">"), ("~0150", "!01"), ("~0140", "!01+04.000"))


def test_without_its_watchdog_the_load_stays_on_until_the_power_fails():
    bench = Bench()
    cable = Cable(IcpDas7024(bench.rig))
    bench.fault("watchdog-off", device="loader")
    converse(cable, ("~012", "!01064"), ("~**", ""), ("#010+04.000", ">"))
    bench.wait(3600)
    assert bench.rig.load_n > 4000
    bench.fault("power-cut", lasts_s=1)
    bench.wait(10)
    assert bench.rig.load_n < 1


def capture(setup="", fault=None):
    """Half a second of a 2 g tone, as codes and as g."""

    async def main():
        bench = Bench()
        bench.rig.specimen = Specimen(1, Tone())
        cable = Cable(Digitizer(bench.rig))
        if fault:
            bench.fault(fault)
        cable.write(f":TIMebase:RANGe 0.5;:chan1:rang 1V;:WAVeform:POINts 8000;{setup}\n".encode())
        cable.write(b":DIGitize CHANnel1;*OPC?\n")
        await asyncio.sleep(0.499)
        assert cable.take() == b""
        await asyncio.sleep(0.002)
        assert cable.take() == b"1\n"
        assert cable.ask(b":SYST:ERR?\n") == b'+0,"No error"\n'
        return cable.ask(b":WAV:PRE?\n"), cable.ask(b":WAV:DATA?\n")

    preamble, block = virtual_time.run(main())
    form, _, points, _, step_s, _, _, step_v, origin_v, middle = map(float, preamble.split(b","))
    assert (points, step_s, block[:2], block[-1:]) == (8000, 1 / 16_000, b"#8", b"\n")
    kind = "BH"[int(form)] if middle else "bh"[int(form)]
    codes = np.array(from_ieee_block(block, kind, is_big_endian="LSBF" not in setup))
    return codes, ((codes - middle) * step_v + origin_v) / 0.1


@pytest.mark.parametrize(
    ("setup", "step_g"),
    [
        ("", 10 / 2**8),
        ("FORMat WORD", 10 / 2**16),
        ("FORM WORD;BYT LSBF;UNS OFF;:CHAN1:OFFS 0.1", 10 / 2**16),
    ],
)
def test_a_capture_takes_its_time_and_gives_the_signal(setup, step_g):
    _, accel_g = capture(setup)
    assert accel_g == pytest.approx(2 * np.sin(2 * np.pi * np.arange(8000) / 16), abs=0.51 * step_g)


def test_accelerometer_faults():
    assert np.ptp(capture("FORM WORD", "accelerometer-dead")[1]) == 0
    assert np.isin(capture("FORM WORD", "accelerometer-clipped")[0], (1, 0xFFFF)).mean() > 0.8


def test_scpi_errors_queue_up():
    cable = Cable(Digitizer(Bench().rig))
    assert cable.ask(b":NONSense\n:WAV:POIN 5\n:WAV:FORM TEXT\n:WAV:DATA?\n") == b""
    assert [cable.ask(b":SYSTem:ERRor?\n")[:4] for _ in range(5)] == [
        b"-113",
        b"-222",
        b"-224",
        b"+109",
        b'+0,"',
    ]
    assert cable.ask(b":WAV:POIN 500;POIN?;*RST;:WAV:POIN?\n") == b"500;1000\n"


def test_a_new_connection_gets_no_answer_meant_for_the_old_one():
    async def main():
        bench = Bench()
        scope = Digitizer(bench.rig)
        bench.fault("link-late", 1, "vibration")
        Cable(scope).write(b"*IDN?\n:TIM:RANG 1;:DIG;*OPC?\n")
        bench.wait(1)
        cable = Cable(scope)
        cable.write(b":WAV:POIN?\n")
        await asyncio.sleep(10)
        return cable.take()

    assert virtual_time.run(main()) == b"1000\n"
