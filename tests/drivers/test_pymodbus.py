"""The Modbus drivers, and register maps, against an independent server."""

import tomllib
from contextlib import asynccontextmanager

import pytest
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from rigctl_drivers import BadReply, Refused
from tests.drivers.bench import lab, open_on, real, settings

LINE = {"address": 1, "baud": 115_200, "timeout": "5 s"}


class Peer:
    def __init__(self, server, connections):
        self._server, self._connections = server, connections
        self._port = f"tcp://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"

    def driver(self, name):
        return open_on(self._connections, name, self._port, **LINE)

    def mapped(self, role, text):
        return self._connections.open(
            role, settings(role, "modbus", port=self._port, **LINE, **tomllib.loads(text))
        )

    async def get(self, register, count=1):
        return await self._server.async_getValues(1, 3, register, count)

    async def set(self, register, *words):
        await self._server.async_setValues(1, 16, register, list(words))


@asynccontextmanager
async def peer(registers):
    """Floats and negative numbers are encoded by pymodbus, in two words."""

    def block(at, values):
        kind = DataType.REGISTERS
        if not isinstance(values, list):
            kind = DataType.FLOAT32 if isinstance(values, float) else DataType.INT32
        return SimData(at, values=values, datatype=kind)

    device = SimDevice(1, [block(*each) for each in sorted(registers.items())])
    server = ModbusTcpServer(device, framer=FramerType.RTU, address=("127.0.0.1", 0))
    await server.serve_forever(background=True)
    try:
        async with lab() as connections:
            yield Peer(server, connections)
    finally:
        await server.shutdown()


@real
async def test_eurotherm():
    floats = {0x8002: 80.5, 0x8004: 0.0, 0x8006: 0.0, 0x8008: 25.0, 0x8034: 0.0}
    async with peer({75: [0], 199: [1], 276: [0], 516: [1]} | floats) as server:
        it = server.driver("eurotherm-3200")
        await it.set_temperature(80.5)
        assert (await server.get(0x8034, 2), await server.get(199), await server.get(276)) == (
            [0x42A1, 0],
            [0],
            [1],
        )
        reading = await it.read()
        assert (reading.temperature_c, reading.power) == (80.5, 0.25)
        assert "°C" in (await it.check())[0]
        await it.make_safe()
        assert (await server.get(0x8034, 2), await server.get(199)) == ([0, 0], [1])
        assert not await it.is_safe(), "its output is still 25 %"


@real
async def test_delta():
    async with peer({0x0902: [2, 50], 0x2000: [0, 0, 0], 0x2100: [58, 0x0503, 5000, 4000, 21]}) as server:
        it = server.driver("delta-vfd")
        await it.run(1500)
        assert await server.get(0x2000, 2) == [0x12, 5000]
        reading = await it.read()
        assert (reading.rpm, reading.current_a) == (1200, 2.1)
        assert "link time-out" in reading.fault
        assert (await it.watchdog()).timeout_s == 5


@real
async def test_yaskawa():
    async with peer({1: [0, 0], 0x24: [6000, 0, 33], 0x2C: [0x45]}) as server:
        it = server.driver("yaskawa")
        await it.run(1800)
        assert await server.get(1, 2) == [1, 6000]
        reading = await it.read()
        assert (reading.rpm, reading.running, reading.current_a, reading.fault) == (1800, True, 3.3, None)
        with pytest.raises(Refused, match=r"0x0428.*no such register"):
            await it.watchdog()


@real
async def test_paxi():
    async with peer({0: 12_345_678, 2: 0, 4: 0, 6: 1497}) as server:
        it = server.driver("redlion-paxi")
        reading = await it.read()
        assert (reading.revolutions, reading.rpm) == (12_345_678, 1497)
        await it.reset()
        assert await server.get(0, 2) == [0, 0]


@pytest.mark.parametrize(
    ("held", "keys", "load_n"),
    [
        (-1234, 'type = "int32", scale = "0.1 N"', -123.4),
        (5.5, 'type = "float32", scale = "1 kN", table = "input"', 5500),
        ([0x0002, 0x0001], 'type = "uint32", scale = "0.1 N", word_order = "low-first"', 6553.8),
        ([12_000], 'type = "uint16", scale = "0.5 N", zero = 4000', 4000),
        ([0], 'type = "uint16", scale = "1 N"', 0),
        ([0x7FFF], 'type = "int16", scale = "1 N"', None),
        ([9999], 'type = "int16", scale = "1 N", invalid = [9999]', None),
        ([0x7FC0, 0], 'type = "float32", scale = "1 N"', None),
    ],
)
@real
async def test_mapped_load_cell(held, keys, load_n):
    async with peer({10: held, 20: [0b01]}) as server:
        flag = "out_of_range = { register = 20, mask = 2 }"
        it = server.mapped("load_cell", f"load = {{ register = 10, {keys} }}\n{flag}")
        assert (await it.read()).load_n == pytest.approx(load_n)
        await server.set(20, 0b10)
        assert (await it.read()).load_n is None


@real
async def test_mapped_tachometer():
    text = """
        speed = { register = 0, type = "uint16", scale = "0.1 rpm" }
        count = { register = 1, type = "uint32" }
        pulses_per_turn = 2
    """
    async with peer({0: [15_000], 1: 1001}) as server:
        it = server.mapped("tachometer", text)
        reading = await it.read()
        assert (reading.rpm, reading.revolutions, it.rollover) == (1500, 500.5, 2**31)
        await it.reset()
        assert (await it.read()).revolutions == 0
        wrong = server.mapped("tachometer", text.replace("register = 1,", "register = 40001,"))
        assert "register 40001" in (await wrong.check())[0]
        await server.set(0, 0xFFFF)
        with pytest.raises(BadReply):
            await it.read()


@real
async def test_mapped_loader_is_safe_at_its_zero_and_needs_a_watchdog():
    text = 'set_point = { register = 0, type = "uint16", scale = "0.5 N", zero = 4000, volatile = true }'
    async with peer({0: [0]}) as server:
        it = server.mapped("loader", text)
        assert "describes no watchdog" in (await it.watchdog()).problem
        await it.set_load(3000)
        assert (await server.get(0), (await it.read()).load_n, await it.is_safe()) == ([10_000], 3000, False)
        with pytest.raises(Refused, match="does not fit"):
            await it.set_load(40_000)
        await it.make_safe()
        assert (await server.get(0), await it.is_safe()) == ([4000], True)


@real
async def test_mapped_heater_feeds_its_set_point_until_it_is_made_safe():
    text = """
        temperature = { register = 0, type = "int16", scale = "0.1 °C" }
        power = { register = 1, type = "int16", scale = "0.1 %" }
        set_point = { register = 2, type = "int16", scale = "0.1 °C", volatile = true }
        sensor_break = { register = 3 }
        write_function = 16
        [watchdog]
        timeout = { register = 4, type = "uint16", scale = "1 s" }
        feed = [{ register = 5, value = 1 }]
    """
    async with peer({0: [805, 400, 0, 0, 0, 0]}) as server:
        it = server.mapped("heater", text)
        assert "is off" in (await it.watchdog()).problem
        reading = await it.read()
        assert (reading.temperature_c, reading.power) == pytest.approx((80.5, 0.4))
        await it.set_temperature(110)
        await server.set(2, 0, 1)
        await it.feed()
        assert await server.get(2, 4) == [1100, 1, 0, 1]
        assert (await it.read()).temperature_c is None
        await it.make_safe()
        await it.feed()
        assert (await server.get(2), await it.is_safe()) == ([0], False)
        await server.set(1, 0)
        assert await it.is_safe()
